"""For scripts that import the reader of results from here, where release 0.1.0 had it."""

from vahd.results import Answer, BadResults, Session, read_sessions

__all__ = ["Answer", "BadResults", "Session", "read_sessions"]
