# Turns help pages (see src/cli/arguments.c) into roff. Each follows a form feed
# and its command's words.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/'/, "\\(aq", text)
    sub(/^ +/, "", text)
    return "\\&" text
}

function item(term, text) {
    sub(/ +$/, "", term)
    print ".TP\n\\fB" roff(term) "\\fR"
    if (text != "")
        print roff(text)
}

function enter(next_part) {
    if (part == "example")
        print ".EE\n.RE"
    part = next_part
}

/^\f/ {
    enter("usage")
    if (length($0) > 1)
        print ".SS vahd " substr($0, 2)
    next
}
/^Commands:$/ { enter("commands"); next }
/^Options:$/ { enter("options"); next }
/^Example:$/ { enter("example"); print ".PP\nExample:\n.RS\n.EX"; next }
/^$/ { enter("paragraph"); next }

part == "usage" { sub(/^Usage:/, ""); print "\\fB" roff($0) "\\fR"; next }
part == "commands" && /^  [^ ]/ { name = $1; sub(/^ +[^ ]+/, ""); item(name, $0); next }
# The text starts in column 29, or on the next line if the option reaches that far.
part == "options" && /^  --/ {
    if (substr($0, 28, 1) == " ")
        item(substr($0, 1, 28), substr($0, 29))
    else
        item($0, "")
    next
}
part == "paragraph" { print ".PP"; enter("text") }
{ print roff($0) }

END { enter("") }
