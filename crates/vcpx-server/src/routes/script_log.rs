//! Which of a request's calls are recorded, and which of their log lines reach the server's log.

use axum::http::HeaderMap;
use vcpx_host::{CallRecord, Keep, LogLevel, LogLine};
use vcpx_store::Sampling;

/// What the header `x-cps-trace` asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Trace {
    Off,
    /// Every line is logged at `info`, and the call is recorded whatever the sampling rate.
    Extensions,
}

impl Trace {
    pub(super) fn of(headers: &HeaderMap) -> Self {
        let mut names = headers
            .get_all("x-cps-trace")
            .iter()
            .filter_map(|value| value.to_str().ok())
            .flat_map(|value| value.split(','));
        if names.any(|name| name.trim().eq_ignore_ascii_case("EXTENSIONS")) { Self::Extensions } else { Self::Off }
    }

    /// Draws the lot for one request.
    pub(super) fn keep(self, sampling: Sampling) -> Keep {
        match () {
            () if !sampling.enabled => Keep::Nothing,
            () if self == Self::Extensions || fastrand::f64() < sampling.rate => Keep::All,
            () => Keep::Failures,
        }
    }

    pub(super) fn write(self, tenant: &str, record: &CallRecord) {
        record.log.iter().for_each(|line| self.write_line(tenant, &record.function, line));
    }

    pub(super) fn write_line(self, tenant: &str, function: &str, LogLine { level, text }: &LogLine) {
        if self == Self::Extensions || matches!(level, LogLevel::Warn | LogLevel::Error) {
            tracing::info!(target: "script", tenant, function, ?text, "{}", level.name());
        } else {
            tracing::debug!(target: "script", tenant, function, ?text, "{}", level.name());
        }
    }
}
