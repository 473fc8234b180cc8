"""The frame loop's configuration, in frames, dB and nats. recognizerd.online.listening explains each field."""
