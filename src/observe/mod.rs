//! Views into one run: the trace and the event log.
