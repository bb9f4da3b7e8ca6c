//! The route that tries an archive on the recorded calls, which is vcpx's own.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::Instant;

use axum::Extension;
use axum::body::Body;
use axum::extract::rejection::QueryRejection;
use axum::extract::{Query, State};
use axum::http::StatusCode;
use axum::response::Response;
use serde::Deserialize;
use utoipa::IntoParams;
use utoipa_axum::routes;
use vcpx_host::{Failure, ServiceType, Sources, Trial, Verdict};
use vcpx_pricing_service::{NetValues, is_pricing};
use vcpx_store::CallFilter;

use super::{Caller, Routes, blocking, incoming, pricing, service_type, written};
use crate::auth::Queue;
use crate::auth::Visit;
use crate::error::{ApiError, ErrorBody};
use crate::tenant::Live;
use crate::wire::{CallChange, DiffReport, FunctionTally, NetValueTotal, Outcome, ValueChange};
use crate::{Server, body};

const PAGE: u32 = 500;
/// The listed changes stop at this size, whatever `$top` says. All are still counted.
const LISTED_BYTES: usize = 16 << 20;
const LISTED_PER_CHANGE: usize = 50;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(diff_archive))
}

#[derive(Deserialize, IntoParams)]
#[serde(rename_all = "camelCase", deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct DiffQuery {
    /// `CFG` or `PRC`, for a zip in the body.
    service_type: Option<String>,
    /// The guid of an uploaded archive, in place of a body.
    archive: Option<String>,
    /// Only the calls of this function.
    function: Option<String>,
    /// Only so many of the newest calls.
    last: Option<u64>,
    /// How many changes to list: 100 by default.
    #[serde(rename = "$top")]
    top: Option<usize>,
}

/// Run a candidate archive on the recorded calls, and report which results would change. Nothing is stored.
#[utoipa::path(
    post, path = "/api/admin/v1/diff", tag = "calls", params(DiffQuery),
    request_body(content_type = "application/zip"),
    responses(
        (status = 200, body = DiffReport),
        (status = 400, body = ErrorBody),
        (status = 404, body = ErrorBody, description = "There is no such archive"),
        (status = 422, body = ErrorBody, description = "An upload would refuse the archive"),
        (status = 429, body = ErrorBody, description = "Too many uploads and diffs at once"),
        (status = 503, body = ErrorBody, description = "Every worker is busy"),
    ),
)]
async fn diff_archive(
    State(server): State<Arc<Server>>,
    Extension(tenant): Caller,
    query: Result<Query<DiffQuery>, QueryRejection>,
    body: Body,
) -> Result<Response, ApiError> {
    let admitted =
        query.map_err(ApiError::from).and_then(|Query(query)| Ok((query, incoming::slot(&server, &tenant)?)));
    let (query, _slot) = match admitted {
        Ok(admitted) => admitted,
        Err(error) => return Err(body::refuse(body, error).await),
    };
    let (service, sources) = candidate(&server, &tenant, &query, body).await?;
    let archive = incoming::examine(&server, &tenant, service, sources).await?;
    let Live { book, setup } = tenant.live();
    let trial = Arc::new(Trial::new(book.deployment(), service, archive));
    let books = Arc::new((book.with_archive(Arc::clone(trial.candidate())), book));

    let mut tally = Tally { top: query.top.unwrap_or(100), ..Tally::default() };
    let deadline = Instant::now() + server.host.limits().diff_time;
    let (mut before, mut pending) = (None, Vec::new());
    let complete = loop {
        if pending.is_empty() {
            pending = page(&server, &tenant, service, query.function.clone(), before).await?;
        }
        let Some(id) = pending.pop().filter(|_| query.last.is_none_or(|last| tally.report.compared < last)) else {
            break true;
        };
        if Instant::now() > deadline {
            break false;
        }
        before = Some(id);
        // A turn for each call: live calls get theirs in between, and a client that leaves ends the loop.
        let (recorder, own, trial) = (Arc::clone(&server.recorder), Arc::clone(&tenant.tenant), Arc::clone(&trial));
        let (books, setup) = (Arc::clone(&books), Arc::clone(&setup));
        let judged = tenant.in_turn(&server, Queue::Calls, move |ticket| {
            let Some(body) = recorder.read(own.id(), id)? else { return Ok(None) };
            let (function, clock) = (body.function.clone(), body.clock.clone());
            let record = body.into_record().ok_or_else(|| ApiError::internal(format!("call {id} is damaged")))?;
            let judged = if is_pricing(&function) {
                let (proposed, active) = &*books;
                Some(pricing::pricer(ticket, &own, active).judge(proposed, &record)?)
            } else {
                let input = record.input.clone();
                let verdict = trial.judge(ticket, own.id(), record, &mut setup.library.model_for(input.as_str()));
                let verdict = verdict.map_err(ApiError::internal)?;
                verdict.map(|verdict| (verdict, BTreeSet::from([function.clone()])))
            };
            Ok(judged.map(|judged| (function, clock, judged)))
        });
        if let Some((function, clock, (verdict, called))) = judged.await? {
            tally.called.extend(called);
            tally.add(id, function, clock, verdict);
        }
    };

    let Tally { report, functions, called, net_values, .. } = tally;
    let is_uncalled = |name: &&String| !called.contains(*name) && query.function.is_none();
    let report = DiffReport {
        service_type: service.code().to_owned(),
        complete,
        net_values: net_values
            .totals()
            .map(|[currency, old, new, change]| NetValueTotal { currency, old, new, change })
            .collect(),
        uncalled: trial.candidate().entry_points().iter().filter(is_uncalled).cloned().collect(),
        functions: functions.into_iter().map(|(function, tally)| FunctionTally { function, ..tally }).collect(),
        ..report
    };
    blocking(move || Ok(written(report))).await
}

async fn candidate(
    server: &Arc<Server>,
    tenant: &Arc<Visit>,
    query: &DiffQuery,
    body: Body,
) -> Result<(ServiceType, Sources), ApiError> {
    match (query.archive.clone(), query.service_type.as_deref().map(service_type)) {
        (None, Some(Ok(service))) => Ok((service, incoming::read(server, body).await?.0)),
        (Some(guid), None) => {
            let tenant = Arc::clone(tenant);
            let unknown = ApiError::new(StatusCode::NOT_FOUND, format!("there is no archive {guid:?}"));
            let (service, archive) = blocking(move || tenant.stored_archive(&guid)?.ok_or(unknown)).await?;
            Ok((service, archive.sources().clone()))
        }
        (None, Some(Err(error))) => Err(body::refuse(body, error).await),
        _ => {
            let message = "give either serviceType, with a zip as the body, or archive, with an uploaded one's guid";
            Err(body::refuse(body, ApiError::new(StatusCode::BAD_REQUEST, message)).await)
        }
    }
}

/// The ids of the newest calls before `before`, oldest first.
async fn page(
    server: &Arc<Server>,
    tenant: &Arc<Visit>,
    service: ServiceType,
    function: Option<String>,
    before: Option<i64>,
) -> Result<Vec<i64>, ApiError> {
    let (server, tenant) = (Arc::clone(server), Arc::clone(tenant));
    blocking(move || {
        let (function, service_type) = (function.as_deref(), Some(service.code()));
        let filter = CallFilter { function, service_type, before, most: PAGE, ..CallFilter::default() };
        Ok(server.recorder.flushed().list(tenant.id(), &filter)?.into_iter().map(|(id, _)| id).collect())
    })
    .await
}

#[derive(Default)]
struct Tally {
    report: DiffReport,
    functions: BTreeMap<String, FunctionTally>,
    called: BTreeSet<String>,
    net_values: NetValues,
    top: usize,
    listed_bytes: usize,
}

impl Tally {
    fn add(&mut self, call: i64, function: String, clock: String, verdict: Verdict) {
        let (is_changed, is_marked) = (verdict.is_changed(), verdict.used_todays_tables);
        let (report, own) = (&mut self.report, self.functions.entry(function.clone()).or_default());
        for [compared, changed, marked] in [
            [&mut report.compared, &mut report.changed, &mut report.on_todays_tables],
            [&mut own.compared, &mut own.changed, &mut own.on_todays_tables],
        ] {
            *compared += 1;
            *changed += u64::from(is_changed);
            *marked += u64::from(is_marked);
        }
        self.net_values.add(&function, &verdict);
        if !is_changed || report.changes.len() >= self.top || self.listed_bytes > LISTED_BYTES {
            return;
        }
        let Verdict { old, new, differences, unrecorded_selects, .. } = verdict;
        self.listed_bytes += 2 * [&old, &new].into_iter().flatten().map(String::len).sum::<usize>();
        self.listed_bytes += unrecorded_selects.iter().map(String::len).sum::<usize>();
        let differences = differences.into_iter().take(LISTED_PER_CHANGE).map(|difference| ValueChange {
            path: difference.path,
            old: difference.old.map(|value| value.to_string()),
            new: difference.new.map(|value| value.to_string()),
        });
        report.changes.push(CallChange {
            call,
            function,
            clock,
            old: outcome(old),
            new: outcome(new),
            differences: differences.collect(),
            selects_on_todays_tables: unrecorded_selects.into_iter().take(LISTED_PER_CHANGE).collect(),
        });
    }
}

fn outcome(result: Result<String, Failure>) -> Outcome {
    Outcome { failure: result.as_ref().err().map(Into::into), output: result.ok() }
}
