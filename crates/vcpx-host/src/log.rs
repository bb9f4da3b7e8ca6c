//! The log of one request, cut at its limit.

use vcpx_script::protocol::{LogLevel, LogLine};

use crate::spell_size;

/// Hands lines on until they pass a limit, then marks the cut and drops the rest.
pub struct RequestLog<'a> {
    sink: &'a mut dyn FnMut(LogLine),
    limit: usize,
    /// None once the log is cut.
    left: Option<usize>,
}

impl<'a> RequestLog<'a> {
    /// `limit` is in bytes, as [`LogLine::cost`] counts them.
    pub fn new(sink: &'a mut dyn FnMut(LogLine), limit: usize) -> Self {
        Self { sink, limit, left: Some(limit) }
    }

    /// Hands on as much of `line` as fits.
    pub fn write(&mut self, mut line: LogLine) {
        let Some(left) = self.left else { return };
        self.left = left.checked_sub(line.cost());
        if self.left.is_some() {
            return (self.sink)(line);
        }
        line.text.truncate(line.text.floor_char_boundary(left));
        (self.sink)(line);
        let text = format!("[the log is cut here, at the limit of {} (limits.log)]", spell_size(self.limit));
        (self.sink)(LogLine { level: LogLevel::Warn, text });
    }
}
