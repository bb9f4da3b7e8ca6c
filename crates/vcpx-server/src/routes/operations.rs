//! The HTTP around a service's operations: routing, reading a call, answering, and the OpenAPI description.

use std::sync::Arc;

use axum::Extension;
use axum::body::Body;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodFilter, on};
use utoipa::openapi::path::{HttpMethod, OperationBuilder, ParameterBuilder, ParameterIn};
use utoipa::openapi::request_body::RequestBodyBuilder;
use utoipa::openapi::{Content, Object, Paths, Ref, Required, ResponseBuilder, Type};
use vcpx_api::{Call, Operation};
use vcpx_host::Ticket;

use super::script_log::Trace;
use super::{Caller, Routes};
use crate::Server;
use crate::auth::{Queue, Visit};
use crate::body::{self, LimitedBody};
use crate::error::ApiError;

type Ids = Result<Path<Vec<String>>, PathRejection>;
type Parameters = Result<Query<Vec<(String, String)>>, QueryRejection>;
/// Carries out an operation, and blocks.
type Service<Run> = fn(&Operation<Run>, Turn<'_>) -> Result<Response, ApiError>;

/// A call whose turn has come.
pub(super) struct Turn<'a> {
    pub(super) server: Arc<Server>,
    pub(super) tenant: Arc<Visit>,
    pub(super) ticket: &'a Ticket,
    pub(super) call: Call,
    pub(super) head: Parts,
    pub(super) language: String,
    pub(super) trace: Trace,
}

pub(super) fn routes<Run: Sync>(tag: &str, operations: &'static [Operation<Run>], service: Service<Run>) -> Routes {
    operations.iter().fold(Routes::new(), |routes, operation| {
        let (filter, method) = match operation.method {
            "GET" => (MethodFilter::GET, HttpMethod::Get),
            "PUT" => (MethodFilter::PUT, HttpMethod::Put),
            "PATCH" => (MethodFilter::PATCH, HttpMethod::Patch),
            "DELETE" => (MethodFilter::DELETE, HttpMethod::Delete),
            _ => (MethodFilter::POST, HttpMethod::Post),
        };
        let mut paths = Paths::new();
        paths.add_path_operation(operation.path, vec![method], describe(operation).tag(tag));
        let handler = move |State(server), Extension(tenant): Caller, ids: Ids, query: Parameters, request: Request| {
            answer((operation, service), server, tenant, (ids, query), request)
        };
        routes.routes((Vec::new(), paths, on(filter, handler)))
    })
}

async fn answer<Run: Sync>(
    (operation, service): (&'static Operation<Run>, Service<Run>),
    server: Arc<Server>,
    tenant: Arc<Visit>,
    (ids, query): (Ids, Parameters),
    request: Request,
) -> Result<Response, ApiError> {
    let ((head, body), limit) = (request.into_parts(), server.host.limits().request_body);
    let body = LimitedBody::new(body, limit, || body::too_large(limit, "request_body")).collect().await?;
    let text =
        |name| head.headers.get(name).map(|value: &HeaderValue| String::from_utf8_lossy(value.as_bytes()).into_owned());
    let ids = if operation.path.contains('{') { ids?.0 } else { Vec::new() };
    let call = Call { ids, query: query?.0, if_match: text(header::IF_MATCH), body };
    let (language, trace) = (language(text(header::ACCEPT_LANGUAGE).as_deref()), Trace::of(&head.headers));

    // A call without scripts needs no worker, but the turn also bounds how many documents are in memory.
    let (queue, own) =
        (if operation.uses_store { Queue::Store } else { Queue::Calls }, (Arc::clone(&server), Arc::clone(&tenant)));
    let work = move |ticket: &Ticket| {
        let (server, tenant) = own;
        service(operation, Turn { server, tenant, ticket, call, head, language, trace })
    };
    tenant.in_turn(&server, queue, work).await
}

/// The answer of an operation that has succeeded. `version` is for its ETag.
pub(super) fn success(status: u16, json: Vec<u8>, version: Option<i64>) -> Result<Response, ApiError> {
    let status = StatusCode::from_u16(status).map_err(ApiError::internal)?;
    let tag = version.map(|version| [(header::ETAG, format!("W/\"{version}\""))]);
    let kind = (!json.is_empty()).then_some([(header::CONTENT_TYPE, "application/json")]);
    Ok((status, tag, kind, Body::from(json)).into_response())
}

/// Only the first counts, as in SAP's service.
fn language(accepted: Option<&str>) -> String {
    let first = accepted.and_then(|accepted| accepted.split([',', ';', '-', '_']).next()).map(str::trim);
    first.filter(|code| code.len() == 2).unwrap_or("en").to_ascii_lowercase()
}

fn describe<Run>(operation: &Operation<Run>) -> OperationBuilder {
    let parameter = |name: &str, place, required| {
        ParameterBuilder::new()
            .name(name)
            .parameter_in(place)
            .required(required)
            .schema(Some(Object::with_type(Type::String)))
            .build()
    };
    let ids = operation.path.split('/').filter_map(|part| part.strip_prefix('{')?.strip_suffix('}'));
    let parameters = (ids.map(|name| parameter(name, ParameterIn::Path, Required::True)))
        .chain(operation.query.iter().map(|name| parameter(name, ParameterIn::Query, Required::False)))
        .chain(operation.is_conditional.then(|| parameter("If-Match", ParameterIn::Header, Required::True)));
    let body = || RequestBodyBuilder::new().content("application/json", Content::new(Some(Object::new()))).build();
    let mut success = ResponseBuilder::new();
    if operation.status != StatusCode::NO_CONTENT {
        success = success.content("application/json", Content::default());
    }
    let refusal = Content::new(Some(Ref::from_schema_name("ErrorBody")));
    OperationBuilder::new()
        .summary(Some(operation.summary))
        .parameters(Some(parameters))
        .request_body(operation.takes_body.then(body))
        .response(operation.status.to_string(), success)
        .response(
            "default",
            ResponseBuilder::new().description("Nothing is applied").content("application/json", refusal),
        )
}
