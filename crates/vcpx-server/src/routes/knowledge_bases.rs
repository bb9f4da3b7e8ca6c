//! The routes that upload and delete knowledge bases, which are vcpx's own.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::PathRejection;
use axum::extract::{Path, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::{Extension, Json};
use serde::Serialize;
use serde_json::Value;
use utoipa::ToSchema;
use utoipa_axum::routes;
use vcpx_configuration_service::{Build, Draft, KnowledgeBase};
use vcpx_host::ServiceType;

use super::{Caller, Routes, blocking, incoming};
use crate::Server;
use crate::body::{self, LimitedBody};
use crate::error::{ApiError, ErrorBody};
use crate::tenant::{Live, spell_fault};

type Id = Result<Path<String>, PathRejection>;

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(list_knowledge_bases, upload_knowledge_base))
        .routes(routes!(download_knowledge_base, delete_knowledge_base))
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
struct KnowledgeBaseEntry {
    /// As the configuration service gives it.
    #[schema(value_type = Object)]
    header_info: Value,
    /// Likely slips, and functions that the active archive lacks.
    warnings: Vec<String>,
}

impl KnowledgeBaseEntry {
    fn of(build: &Build, live: &Live) -> Self {
        let deployment = live.book.deployment();
        let missing =
            build.missing_functions(|name| deployment.holder(name, Some(ServiceType::Configuration)).is_some());
        let warnings = build.base.warnings.iter().map(spell_fault).chain(missing.map(|fault| spell_fault(&fault)));
        let destination =
            build.base.header.destination.as_ref().filter(|name| !live.setup.destinations.contains_key(*name));
        let warnings = warnings.chain(destination.map(|name| format!("the tenant has no destination {name}")));
        Self { header_info: build.header(), warnings: warnings.collect() }
    }
}

/// List the knowledge bases.
#[utoipa::path(
    get, path = "/api/admin/v1/knowledgebases", tag = "knowledge bases",
    responses((status = 200, body = [KnowledgeBaseEntry])),
)]
async fn list_knowledge_bases(Extension(tenant): Caller) -> Json<Vec<KnowledgeBaseEntry>> {
    let live = tenant.live();
    Json(live.setup.library.iter().map(|build| KnowledgeBaseEntry::of(build, &live)).collect())
}

/// Load a knowledge base, in place of any with its name and version. Running configurations keep their build.
#[utoipa::path(
    post, path = "/api/admin/v1/knowledgebases", tag = "knowledge bases",
    request_body(content_type = "application/yaml"),
    responses(
        (status = 201, body = KnowledgeBaseEntry),
        (status = 200, body = KnowledgeBaseEntry, description = "Nothing differs from the present build"),
        (status = 413, body = ErrorBody),
        (status = 422, body = ErrorBody, description = "It is faulty. The message has a line for each fault"),
        (status = 429, body = ErrorBody, description = "Too many uploads at once"),
    ),
)]
async fn upload_knowledge_base(
    State(server): State<Arc<Server>>,
    Extension(tenant): Caller,
    body: Body,
) -> Result<(StatusCode, Json<KnowledgeBaseEntry>), ApiError> {
    let slot = match incoming::slot(&server, &tenant) {
        Ok(slot) => slot,
        Err(error) => return Err(body::refuse(body, error).await),
    };
    let oversized = || ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, KnowledgeBase::TOO_LARGE);
    let bytes = LimitedBody::new(body, KnowledgeBase::MAX_BYTES, oversized).collect().await?;
    blocking(move || {
        let _slot = slot;
        let text = vcpx_tables::decode_text(&bytes).map_err(incoming::refused)?.into_owned();
        let mut edit = tenant.edit()?;
        let before = tenant.live().setup;
        let draft = Draft::read(text, edit.tables())
            .map_err(|faults| incoming::refused(faults.iter().map(spell_fault).collect::<Vec<_>>().join("\n")))?;
        let build = edit.put_knowledge_base(draft)?;
        let is_new = before.library.iter().all(|earlier| earlier.guid != build.guid);
        is_new.then(|| edit.commit()).transpose()?;
        Ok((
            if is_new { StatusCode::CREATED } else { StatusCode::OK },
            Json(KnowledgeBaseEntry::of(&build, &tenant.live())),
        ))
    })
    .await
}

/// Give a knowledge base's text.
#[utoipa::path(
    get, path = "/api/admin/v1/knowledgebases/{kbId}", tag = "knowledge bases", params(("kbId" = String, Path)),
    responses((status = 200, body = String), (status = 404, body = ErrorBody)),
)]
async fn download_knowledge_base(Extension(tenant): Caller, id: Id) -> Result<impl IntoResponse, ApiError> {
    let text = tenant.live().setup.library.find(&id?)?.text.clone();
    Ok(([(header::X_CONTENT_TYPE_OPTIONS, "nosniff")], text))
}

/// Delete a knowledge base. Running configurations keep their build.
#[utoipa::path(
    delete, path = "/api/admin/v1/knowledgebases/{kbId}", tag = "knowledge bases", params(("kbId" = String, Path)),
    responses((status = 204, description = "Deleted"), (status = 404, body = ErrorBody)),
)]
async fn delete_knowledge_base(Extension(tenant): Caller, id: Id) -> Result<StatusCode, ApiError> {
    let Path(id) = id?;
    blocking(move || {
        let mut edit = tenant.edit()?;
        edit.delete_knowledge_base(tenant.live().setup.library.find(&id)?);
        edit.commit()?;
        Ok(StatusCode::NO_CONTENT)
    })
    .await
}
