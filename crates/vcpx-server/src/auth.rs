//! The operator's token, and the tenant that a request acts on.

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::{StatusCode, header};
use axum::middleware::Next;
use axum::response::Response;
use vcpx_store::{Store, StoreError};

use crate::error::ApiError;
use crate::{DEFAULT_TENANT, Server, StartError};

pub(crate) struct OperatorToken {
    /// Compares in constant time. A token that vcpx makes is 256 random bits, so a fast hash will do.
    hash: blake3::Hash,
    unrevealed: Option<String>,
}

impl OperatorToken {
    pub(crate) fn new(given: Option<String>, stored_hash: Option<[u8; 32]>) -> Result<Self, StartError> {
        if let Some(hash) = given.map(|token| blake3::hash(token.as_bytes())).or(stored_hash.map(blake3::Hash::from)) {
            return Ok(Self { hash, unrevealed: None });
        }
        let mut random = [0; 32];
        getrandom::fill(&mut random).map_err(|error| StartError::System(format!("no token could be made: {error}")))?;
        let token: String = random.iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(Self { hash: blake3::hash(token.as_bytes()), unrevealed: Some(token) })
    }

    /// The hash is stored only now, so that a start that fails leaves no token that nobody saw.
    pub(crate) fn reveal_if_new(&mut self, store: &Store) -> Result<Option<String>, StoreError> {
        if self.unrevealed.is_some() {
            store.set_operator_token_hash(self.hash.as_bytes())?;
        }
        Ok(self.unrevealed.take())
    }
}

/// Refuses a request without the token, and gives any other its tenant as an extension.
pub(crate) async fn authenticate(
    State(server): State<Arc<Server>>,
    mut request: Request,
    next: Next,
) -> Result<Response, ApiError> {
    let credentials =
        request.headers().get(header::AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
    let token = credentials.filter(|(scheme, _)| scheme.eq_ignore_ascii_case("Bearer")).map(|(_, token)| token.trim());
    match token {
        Some(token) if blake3::hash(token.as_bytes()) == server.token.hash => {}
        Some(_) => return Err(ApiError::new(StatusCode::UNAUTHORIZED, "the token is not valid")),
        None => {
            return Err(ApiError::new(
                StatusCode::UNAUTHORIZED,
                "this route needs the header Authorization: Bearer TOKEN",
            ));
        }
    }
    let id = request
        .headers()
        .get("x-tenant")
        .map_or(DEFAULT_TENANT.into(), |value| String::from_utf8_lossy(value.as_bytes()));
    let tenant =
        server.tenant(&id).ok_or_else(|| ApiError::new(StatusCode::NOT_FOUND, format!("there is no tenant {id:?}")))?;
    request.extensions_mut().insert(tenant);
    Ok(next.run(request).await)
}
