//! Calls for a knowledge base that another system runs.

use axum::http::{Request, StatusCode, header};
use axum::response::{IntoResponse, Response};
use jiff::Timestamp;
use serde_json::Value;
use vcpx_configuration_service::{Route, Whereabouts};

use super::operations::Turn;
use crate::error::ApiError;

/// None if the call is for this server.
pub(super) fn forward(route: &Route, turn: &Turn<'_>) -> Result<Option<Response>, ApiError> {
    let Turn { server, tenant, ticket, call, head, .. } = turn;
    let (live, now) = (tenant.live(), Timestamp::now());
    if live.setup.destinations.is_empty() {
        return Ok(None);
    }
    let destination = match live.setup.library.whereabouts(route, call, jiff::tz::Offset::UTC.to_datetime(now).date()) {
        Whereabouts::Here => None,
        Whereabouts::At(destination) => Some(destination),
        Whereabouts::WithConfiguration(id) => server.store.forwarded(tenant.id(), &id.to_ascii_lowercase(), now)?,
    };
    let Some(destination) = destination else { return Ok(None) };

    // The caller's token and tenant stay here.
    let mut request = Request::new(&call.body[..]);
    *request.method_mut() = head.method.clone();
    *request.uri_mut() = head.uri.path_and_query().cloned().map(Into::into).unwrap_or_default();
    for name in [header::IF_MATCH, header::ACCEPT_LANGUAGE] {
        request.headers_mut().extend(head.headers.get(&name).map(|value| (name, value.clone())));
    }
    request.headers_mut().insert(header::CONTENT_TYPE, header::HeaderValue::from_static("application/json"));
    let answer = ticket.aside(|| tenant.outings(server).forward(&destination, route.path, request));
    let (answer, body) = answer.map_err(|cause| ApiError::new(StatusCode::BAD_GATEWAY, cause))?.into_parts();

    let expiry = now.checked_add(server.host.limits().document_lifetime).ok();
    let note = |id: &str, expiry| {
        server.store.note_forwarded((tenant.id(), &id.to_ascii_lowercase()), &destination, now, expiry)
    };
    match route.method {
        _ if !answer.status.is_success() => {}
        "POST" if call.ids.is_empty() => {
            let made: Value = serde_json::from_slice(&body).unwrap_or_default();
            let id = made["id"].as_str().filter(|id| id.len() <= 256);
            let id = id.ok_or_else(|| {
                ApiError::new(StatusCode::BAD_GATEWAY, format!("the destination {destination} gave no id"))
            })?;
            note(id, expiry.filter(|_| call.flag("autoCleanup").ok() != Some(Some(false))))?;
        }
        "POST" | "PATCH" => note(call.id(0), expiry)?,
        "DELETE" => server.store.forget_forwarded(tenant.id(), &call.id(0).to_ascii_lowercase())?,
        _ => {}
    }
    // Whatever the destination says, a browser must not take its answer for a page of this server.
    let kind = (!body.is_empty()).then_some([(header::CONTENT_TYPE, "application/json")]);
    let tag = answer.headers.get(header::ETAG).map(|tag| [(header::ETAG, tag.clone())]);
    Ok(Some((answer.status, kind, tag, axum::body::Body::from(body)).into_response()))
}
