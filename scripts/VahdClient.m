classdef VahdClient < handle
    % Steers a running vahd over OSC, from MATLAB or Octave. It needs their Java, but no toolbox.
    %
    %   vahd = VahdClient();
    %   vahd.send('/vahd/subscribe', 'end');
    %   vahd.send('/vahd/condition', 'kemar');
    %   vahd.send('/vahd/head/xyz', 2, 1.5, 1.2);   % metres; status().xyz reads it back
    %   vahd.send('/vahd/play');
    %   ended = vahd.wait('/vahd/event/end', 30);   % {frame, stimulus}
    %   vahd.close();
    %
    % A wrong command raises the error vahd:refused; no answer raises vahd:silent.

    properties
        timeout = 5  % seconds
    end

    properties (Access = private)
        link
        unread = {}  % events
    end

    methods
        function self = VahdClient(port, host)
            if nargin < 1, port = 7120; end
            if nargin < 2, host = '127.0.0.1'; end
            self.link = javaObject('java.net.DatagramSocket');
            % /vahd/list answers with a packet for each stimulus, and events gather between calls.
            self.link.setReceiveBufferSize(int32(2^22));
            self.link.connect(javaObject('java.net.InetSocketAddress', host, int32(port)));
        end

        function close(self)
            self.link.close();
        end

        function answers = send(self, address, varargin)
            % Returns once vahd has taken the command. Each answer is {address, argument, ...}.
            answers = self.exchange(encoded(address, varargin), {char(address)}, false);
        end

        function answers = bundle(self, messages, at)
            % Sends {{address, argument, ...}, ...}, which take effect together. With `at`, a time
            % as from VahdClient.time(), they wait in vahd, and this call returns at once. If vahd
            % refuses them when they are due, the next call that listens raises vahd:refused.
            tag = [0, 1];
            if nargin > 2
                if ~(at > 1e9 && at < 2^32)
                    error('vahd:time', 'at is not seconds since 1970; add VahdClient.time()');
                end
                tag = mod([floor(at) + 2208988800, floor(mod(at, 1) * 2^32)], 2^32);
            end
            bytes = [padded('#bundle'), words(tag)];
            addresses = cell(1, numel(messages));
            for k = 1:numel(messages)
                addresses{k} = char(messages{k}{1});
                part = encoded(addresses{k}, messages{k}(2:end));
                bytes = [bytes, words(numel(part)), part];
            end
            if any(strcmp(addresses, '/vahd/ping'))
                error('vahd:ping', 'leave /vahd/ping out of a bundle');
            end
            answers = self.exchange(bytes, addresses, nargin > 2);
        end

        function report = status(self)
            % Such as report.gain = {-6} and report.condition = {'kemar', 2}.
            answers = self.send('/vahd/status');
            for k = 1:numel(answers) - 1
                report.(strrep(answers{k}{1}, '/vahd/status/', '')) = answers{k}(2:end);
            end
        end

        function values = wait(self, address, seconds, varargin)
            % The arguments of the oldest event of this address that has not yet been returned.
            % Only an event with all the further words, such as a sound's name and 'end', counts.
            start = tic;
            k = 1;
            while true
                if k > numel(self.unread)
                    message = self.receive(seconds - toc(start));
                    if strcmp(message{1}, '/vahd/error')
                        error('vahd:refused', '%s: %s', message{2:3});
                    elseif ~strcmp(message{1}, '/vahd/ack')
                        self.unread{k} = message;
                    end
                elseif strcmp(self.unread{k}{1}, address) && ...
                        all(cellfun(@(word) any(strcmp(self.unread{k}, char(word))), varargin))
                    break
                else
                    k = k + 1;
                end
            end
            values = self.unread{k}(2:end);
            self.unread(k) = [];
        end
    end

    methods (Static)
        function seconds = time()
            % The system clock in seconds since 1970, to a millisecond.
            seconds = double(javaMethod('currentTimeMillis', 'java.lang.System')) / 1000;
        end
    end

    methods (Access = private)
        function answers = exchange(self, bytes, addresses, waits)
            % Files are acknowledged only when they have been read.
            loads = strncmp(addresses, '/vahd/scene/', 12) | strcmp(addresses, '/vahd/sound/load');
            late = addresses((loads | strcmp(addresses, '/vahd/quit')) & ~waits);
            seconds = max(self.timeout, 600 * (any(loads) && ~waits));
            self.transmit(bytes);
            % Poses have no answer and questions have several: a pong marks the end of either.
            needsPong = ~any(strcmp(late, '/vahd/quit'));
            if needsPong && ~isequal(addresses, {'/vahd/ping'})
                self.transmit(encoded('/vahd/ping', {}));
            end
            answers = {};
            refusals = {};
            start = tic;
            while needsPong || (~isempty(late) && isempty(refusals))
                message = self.receive(seconds - toc(start));
                if strncmp(message{1}, '/vahd/event/', 12)
                    self.unread{end + 1} = message;
                elseif strcmp(message{1}, '/vahd/pong')
                    needsPong = false;
                elseif strcmp(message{1}, '/vahd/error')
                    refusals{end + 1} = sprintf('%s: %s', message{2:3});
                elseif ~strcmp(message{1}, '/vahd/ack')
                    answers{end + 1} = message;
                elseif any(strcmp(addresses, message{2}))  % else it is an earlier bundle's
                    answers{end + 1} = message;
                    late(find(strcmp(late, message{2}), 1)) = [];
                end
            end
            if ~isempty(refusals)
                error('vahd:refused', '%s', strjoin(refusals, '; '));
            end
        end

        function transmit(self, bytes)
            bytes = typecast(bytes, 'int8');
            self.link.send(javaObject('java.net.DatagramPacket', bytes, int32(numel(bytes))));
        end

        function message = receive(self, seconds)
            if seconds <= 0
                error('vahd:silent', 'vahd has not answered in time');
            end
            packet = javaObject('java.net.DatagramPacket', zeros(1, 4096, 'int8'), int32(4096));
            self.link.setSoTimeout(int32(ceil(1000 * seconds)));
            try
                self.link.receive(packet);
            catch
                error('vahd:silent', 'nothing has come from vahd; check that it runs, and the port');
            end
            data = typecast(reshape(int8(packet.getData()), 1, []), 'uint8');
            [address, data] = takeText(data);
            [tags, data] = takeText(data);
            message = {address};
            types = struct('i', 'int32', 'f', 'single');
            for tag = tags(2:end)
                if tag == 's'
                    [message{end + 1}, data] = takeText(data);
                else
                    message{end + 1} = double(typecast(data(4:-1:1), types.(tag)));
                    data = data(5:end);
                end
            end
        end
    end
end

function bytes = encoded(address, values)
    tags = ',';
    data = uint8([]);
    for k = 1:numel(values)
        if isnumeric(values{k}) || islogical(values{k})
            tags = [tags, repmat('d', 1, numel(values{k}))];
            numbers = swapbytes(typecast(double(values{k}(:)'), 'uint64'));
            data = [data, typecast(numbers, 'uint8')];
        else
            tags = [tags, 's'];
            data = [data, padded(char(values{k}))];
        end
    end
    bytes = [padded(char(address)), padded(tags), data];
end

function bytes = words(numbers)
    bytes = typecast(swapbytes(uint32(numbers)), 'uint8');
end

function bytes = padded(text)
    bytes = reshape(unicode2native(text, 'UTF-8'), 1, []);
    bytes = [bytes, zeros(1, 4 - mod(numel(bytes), 4), 'uint8')];
end

function [text, rest] = takeText(data)
    count = find(data == 0, 1) - 1;
    text = '';
    if count > 0, text = native2unicode(data(1:count), 'UTF-8'); end
    rest = data(4 * floor(count / 4) + 5:end);
end
