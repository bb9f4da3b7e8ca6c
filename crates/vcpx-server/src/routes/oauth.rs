//! OAuth's client credentials grant (RFC 6749), and the revocation of tokens (RFC 7009).

use std::collections::HashMap;
use std::sync::Arc;

use axum::Json;
use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};
use base64::Engine;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;
use vcpx_store::Store;

use super::{Routes, blocking};
use crate::Server;
use crate::auth::Tokens;
use crate::auth::{self, Scope};
use crate::body::LimitedBody;
use crate::error::{ApiError, with_status_headers};
use crate::node;

const MAX_FORM_BYTES: usize = 16 << 10;

pub(super) fn routes() -> Routes {
    Routes::new().routes(routes!(issue_token)).routes(routes!(revoke_token))
}

#[derive(Serialize, ToSchema)]
struct Token {
    access_token: String,
    token_type: &'static str,
    /// In seconds.
    expires_in: u64,
    /// With blanks between.
    scope: String,
}

#[derive(Serialize, ToSchema)]
struct OauthError {
    #[serde(skip)]
    status: StatusCode,
    error: &'static str,
    error_description: String,
}

impl OauthError {
    fn new(error: &'static str, description: impl Into<String>) -> Self {
        let status = if error == "invalid_client" { StatusCode::UNAUTHORIZED } else { StatusCode::BAD_REQUEST };
        Self { status, error, error_description: description.into() }
    }
}

impl From<ApiError> for OauthError {
    fn from(ApiError { status, message, .. }: ApiError) -> Self {
        Self { status, ..Self::new(if status.is_server_error() { "server_error" } else { "invalid_request" }, message) }
    }
}

impl IntoResponse for OauthError {
    fn into_response(self) -> Response {
        // The challenge is not Basic, for which a browser would show a dialog of its own over the console.
        with_status_headers((self.status, Json(self)).into_response())
    }
}

/// Trade a client's id and secret for a token.
///
/// The form has `grant_type=client_credentials`, and perhaps a `scope`; both may be in the query instead.
/// `client_id` and `client_secret` are in the form, or in Basic authentication.
#[utoipa::path(
    post, path = "/oauth/token", tag = "sign-in", security(()),
    request_body(content_type = "application/x-www-form-urlencoded"),
    responses((status = 200, body = Token), (status = 400, body = OauthError), (status = 401, body = OauthError)),
)]
async fn issue_token(
    State(server): State<Arc<Server>>,
    uri: Uri,
    headers: HeaderMap,
    body: Body,
) -> Result<impl IntoResponse, OauthError> {
    let mut form = read_form(body).await?;
    for (name, value) in form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes()) {
        if name == "client_secret" {
            return Err(OauthError::new("invalid_request", "a secret must not be in the URL, which gets logged"));
        }
        form.entry(name.into_owned()).or_insert(value.into_owned());
    }
    match form.get("grant_type").map(String::as_str) {
        Some("client_credentials") => {}
        Some(_) => return Err(OauthError::new("unsupported_grant_type", "grant_type must be client_credentials")),
        None => return Err(OauthError::new("invalid_request", "the form needs grant_type=client_credentials")),
    }
    let unknown = || OauthError::new("invalid_client", "the client's id or secret is not valid");
    let (id, secret) =
        basic(&headers).or(form.remove("client_id").zip(form.remove("client_secret"))).ok_or_else(unknown)?;
    let is_fresh = node::freshen(&server, None).await;
    let store = Arc::clone(&server.store);
    let client = blocking(move || Ok(store.client(&id)?)).await?;
    if client.is_none() && !is_fresh {
        return Err(node::unsure().into());
    }
    let client = client.filter(|client| blake3::hash(secret.as_bytes()) == client.secret_hash).ok_or_else(unknown)?;

    let allowed = Scope::split(&client.scopes);
    let asked = form.get("scope").into_iter().flat_map(|names| names.split_whitespace());
    let scopes: Option<Vec<_>> = asked.map(|name| Scope::named(name).filter(|scope| allowed.contains(scope))).collect();
    let scopes =
        scopes.ok_or_else(|| OauthError::new("invalid_scope", format!("the client has only {}", client.scopes)))?;
    let scopes: Vec<_> = allowed.into_iter().filter(|scope| scopes.is_empty() || scopes.contains(scope)).collect();
    let (lifetime, scope) = (server.host.limits().token_lifetime, Scope::join(&scopes));
    let token = one_at_a_time(server, move |store| Ok(Tokens::issue(store, &client.id, &scopes, lifetime)?)).await?;
    let token =
        Token { access_token: token.ok_or_else(unknown)?, token_type: "Bearer", expires_in: lifetime.as_secs(), scope };
    Ok(([(header::CACHE_CONTROL, "no-store"), (header::PRAGMA, "no-cache")], Json(token)))
}

/// End the `token` in the form. Holding it is proof enough, and an unknown one is no error.
#[utoipa::path(
    post, path = "/oauth/revoke", tag = "sign-in", security(()),
    request_body(content_type = "application/x-www-form-urlencoded"),
    responses((status = 200), (status = 400, body = OauthError)),
)]
async fn revoke_token(State(server): State<Arc<Server>>, body: Body) -> Result<(), OauthError> {
    let token = read_form(body)
        .await?
        .remove("token")
        .ok_or_else(|| OauthError::new("invalid_request", "the form needs token"))?;
    Ok(one_at_a_time(server, move |store| Ok(Tokens::revoke(store, &token)?)).await?)
}

async fn one_at_a_time<T: Send + 'static>(
    server: Arc<Server>,
    work: impl FnOnce(&Store) -> Result<T, ApiError> + Send + 'static,
) -> Result<T, ApiError> {
    let turn = Arc::clone(&server.signing_in).lock_owned().await;
    blocking(move || (work(&server.store), drop(turn)).0).await
}

async fn read_form(body: Body) -> Result<HashMap<String, String>, ApiError> {
    let too_large = || ApiError::new(StatusCode::PAYLOAD_TOO_LARGE, "the form is larger than the limit of 16 KiB");
    let bytes = LimitedBody::new(body, MAX_FORM_BYTES, too_large).collect().await?;
    Ok(form_urlencoded::parse(bytes.trim_ascii()).into_owned().collect())
}

/// Ids and secrets hold nothing that a client would have to encode.
fn basic(headers: &HeaderMap) -> Option<(String, String)> {
    let decoded = base64::engine::general_purpose::STANDARD.decode(auth::credentials(headers, "Basic")?).ok()?;
    std::str::from_utf8(&decoded).ok()?.split_once(':').map(|(id, secret)| (id.to_owned(), secret.to_owned()))
}
