//! The routes that `vcpx agent` calls, which are vcpx's own. The crate vcpx-replication describes their bodies.

use std::fs::File;
use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::{Extension, Json};
use utoipa_axum::routes;
use vcpx_replication::{Orders, Poll};
use vcpx_tables::{TableKind, TableName};

use super::{Caller, Routes, blocking, check_name, tables};
use crate::error::{ApiError, ErrorBody};
use crate::replication::{BUILT_IN, Unstaged};
use crate::{Server, body};

const MAX_CONNECTIONS: usize = 1000;

type Id = Result<Path<String>, PathRejection>;
type TablePath = Result<Path<(String, String, String)>, PathRejection>;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(poll_as_agent)).routes(routes!(read_row_hashes, send_rows)).routes(routes!(end_task))
}

/// Register an agent, or show that it is alive, and get its tasks.
#[utoipa::path(
    post, path = "/api/agent/v1/agents/{name}/poll", tag = "agents", params(("name" = String, Path)), request_body = Object,
    responses((status = 200, body = Object), (status = 409, body = ErrorBody, description = "The name is in use")),
)]
async fn poll_as_agent(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    name: Id,
    body: Body,
) -> Result<Json<Orders>, ApiError> {
    let (poll, Path(name)): (Poll, _) = (body::read_json(body, server.host.limits()).await?, name?);
    check_name("an agent's name", &name)?;
    poll.connections
        .iter()
        .flat_map(|offer| [&offer.name, &offer.kind])
        .try_for_each(|name| check_name("a connection's name", name))?;
    if name == BUILT_IN || poll.connections.len() > MAX_CONNECTIONS {
        return Err(refused(format!(
            "an agent cannot be named {BUILT_IN}, or have over {MAX_CONNECTIONS} connections"
        )));
    }
    visit.poll(&name, poll, server.host.limits().table_file).map(Json).map_err(refused)
}

/// Give the hashes of the rows that the server has of a task's table.
#[utoipa::path(
    get, path = "/api/agent/v1/tasks/{task}/{kind}/{name}", tag = "agents",
    params(("task" = String, Path), ("kind" = String, Path), ("name" = String, Path)),
    responses((status = 200, content_type = "application/octet-stream"), (status = 409, body = ErrorBody)),
)]
async fn read_row_hashes(Extension(visit): Caller, path: TablePath) -> Result<Vec<u8>, ApiError> {
    let (task, kind, name) = table(path)?;
    blocking(move || visit.row_hashes(&task, kind, &name).map_err(refused)).await
}

/// Take what has changed in a task's table. It goes live when the task ends.
#[utoipa::path(
    put, path = "/api/agent/v1/tasks/{task}/{kind}/{name}", tag = "agents",
    params(("task" = String, Path), ("kind" = String, Path), ("name" = String, Path)),
    request_body(content_type = "application/octet-stream"),
    responses((status = 204, description = "Loaded"), (status = 409, body = ErrorBody), (status = 507, body = ErrorBody)),
)]
async fn send_rows(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    path: TablePath,
    body: Body,
) -> Result<StatusCode, ApiError> {
    let (delta, (task, kind, name)) = (tables::spool(&server, body).await?, table(path)?);
    let turn = Arc::clone(&visit.table_loads).acquire_owned().await.map_err(ApiError::internal)?;
    blocking(move || {
        let _turn = turn;
        visit.stage(&task, kind, &name, File::open(&delta).map_err(ApiError::internal)?)?;
        Ok(StatusCode::NO_CONTENT)
    })
    .await
}

/// End a task. Unless it has failed, its tables go live together.
#[utoipa::path(
    post, path = "/api/agent/v1/tasks/{task}", tag = "agents", params(("task" = String, Path)), request_body = Object,
    responses((status = 204, description = "Ended"), (status = 409, body = ErrorBody)),
)]
async fn end_task(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    task: Id,
    body: Body,
) -> Result<StatusCode, ApiError> {
    let (ending, Path(task)) = (body::read_json(body, server.host.limits()).await?, task?);
    blocking(move || visit.end_task(&task, ending).map(|()| StatusCode::NO_CONTENT).map_err(refused)).await
}

fn table(path: TablePath) -> Result<(String, TableKind, TableName), ApiError> {
    let Path((task, plural, name)) = path?;
    let kind = [TableKind::Table, TableKind::VariantTable].into_iter().find(|kind| kind.plural() == plural);
    let found = kind.zip(TableName::new(&name).ok()).map(|(kind, name)| (task, kind, name));
    found.ok_or_else(|| {
        ApiError::new(StatusCode::BAD_REQUEST, "the path must end in tables/NAME or variant-tables/NAME")
    })
}

fn refused(cause: String) -> ApiError {
    ApiError::new(StatusCode::CONFLICT, cause)
}

impl From<Unstaged> for ApiError {
    fn from(Unstaged { message, is_full }: Unstaged) -> Self {
        if is_full { Self::storage(message, || true) } else { refused(message) }
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, ErrorKind};

    use vcpx_store::StoreError;
    use vcpx_tables::LoadError;

    use super::*;
    use crate::ChangeError;

    #[test]
    fn rows_that_find_no_room_answer_507_and_other_refused_ones_409() {
        for (kind, status) in [(ErrorKind::StorageFull, 507), (ErrorKind::QuotaExceeded, 507), (ErrorKind::Other, 409)]
        {
            let cause = || io::Error::from(kind);
            let at_each_step: [Unstaged; 3] =
                [cause().into(), LoadError::Io(cause()).into(), ChangeError::from(StoreError::Io(cause())).into()];
            assert_eq!(at_each_step.map(|unstaged| ApiError::from(unstaged).status.as_u16()), [status; 3]);
        }
    }
}
