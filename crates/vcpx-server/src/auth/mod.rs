//! Who calls, for which tenant, and whether they may.

mod operator;
mod scope;
mod tokens;

use std::ops::Deref;
use std::sync::Arc;

use axum::extract::{MatchedPath, Request, State};
use axum::http::request::Parts;
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use vcpx_host::Ticket;

pub(crate) use self::operator::OperatorToken;
pub(crate) use self::scope::{Need, Scope};
pub(crate) use self::tokens::Tokens;
use crate::error::ApiError;
use crate::monitoring::Trail;
use crate::outbound::Outings;
use crate::tenant::{Edit, Tenant};
use crate::{ChangeError, DEFAULT_TENANT, Server, body, node};

const OPERATOR: &str = "operator";

/// One authenticated request to a tenant.
pub(crate) struct Visit {
    pub(crate) tenant: Arc<Tenant>,
    /// For the audit log.
    pub(crate) name: String,
    /// None for the operator, who has all.
    pub(crate) scopes: Option<Vec<Scope>>,
    pub(crate) trail: Trail,
}

/// Where a request waits for its turn.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Queue {
    Calls,
    /// For one that uses the store. On a node those wait as if they were another tenant's, so that a slow database
    /// cannot take every turn from prices and calls.
    Store,
}

impl Visit {
    /// Waits for any other edit of this tenant.
    pub(crate) fn edit(&self) -> Result<Edit<'_>, ChangeError> {
        self.tenant.edit_as(&self.name)
    }

    /// Waits for a turn at the workers, and does `work`, which may block. Once begun, it runs to its end even if the
    /// client leaves, so no change is half made.
    pub(crate) async fn in_turn<T: Send + 'static>(
        &self,
        server: &Server,
        queue: Queue,
        work: impl FnOnce(&Ticket) -> Result<T, ApiError> + Send + 'static,
    ) -> Result<T, ApiError> {
        let apart = (queue == Queue::Store && server.node.is_some()).then(|| format!("{}/stored", self.id()));
        server.host.in_turn(apart.as_deref().unwrap_or(self.id()), Arc::new(self.outings(server)), work).await?
    }

    pub(crate) fn outings(&self, server: &Server) -> Outings {
        Outings::new(Arc::clone(&self.tenant), self.trail.clone(), server.host.limits().request_time)
    }
}

impl Deref for Visit {
    type Target = Tenant;

    fn deref(&self) -> &Tenant {
        &self.tenant
    }
}

/// Refuses a request whose token does not allow its route. Any other, and its answer, get the [`Visit`] as an extension.
pub(crate) async fn authenticate(State(server): State<Arc<Server>>, request: Request, next: Next) -> Response {
    let (mut head, body) = request.into_parts();
    let visit = match admit(&server, &head).await {
        Ok(visit) => Arc::new(visit),
        Err(error) => return body::refuse(body, error).await.into_response(),
    };
    head.extensions.insert(Arc::clone(&visit));
    let mut response = next.run(Request::from_parts(head, body)).await;
    response.extensions_mut().insert(visit);
    response
}

async fn admit(server: &Arc<Server>, head: &Parts) -> Result<Visit, ApiError> {
    let route = head.extensions.get().map_or("", MatchedPath::as_str);
    let need = Need::of(head.method.as_str(), route);
    let first = visit(server, head, &need).await;
    if server.node.is_none() || route == "/metrics" {
        return first;
    }
    // Another node may have only just made the token or the tenant. And an administrator should see their own change.
    let is_administering = head.method.is_safe() && matches!(need, Need::Operator | Need::Scope(Scope::Admin));
    let visit = match first {
        Err(error) if error.status != StatusCode::FORBIDDEN => {
            match (node::freshen(server, None).await, visit(server, head, &need).await) {
                (false, Err(_)) => Err(node::unsure()),
                (_, second) => second,
            }
        }
        other => other,
    }?;
    if is_administering || !visit.is_loaded() {
        node::freshen(server, Some(&visit.tenant)).await;
    }
    node::lag_of(&visit).map_or(Ok(visit), |cause| Err(ApiError::new(StatusCode::SERVICE_UNAVAILABLE, cause)))
}

async fn visit(server: &Server, head: &Parts, need: &Need) -> Result<Visit, ApiError> {
    let unauthorized = |text| ApiError::new(StatusCode::UNAUTHORIZED, text);
    let forbidden = |text: String| ApiError::new(StatusCode::FORBIDDEN, text);
    let token = credentials(&head.headers, "Bearer").filter(|token| !token.is_empty());
    let hash = blake3::hash(
        token.ok_or_else(|| unauthorized("this route needs the header Authorization: Bearer TOKEN"))?.as_bytes(),
    );
    let named = head.headers.get("x-tenant").map(|value| String::from_utf8_lossy(value.as_bytes()).into_owned());
    let (id, name, scopes) = if hash == server.token.hash {
        (named.unwrap_or_else(|| DEFAULT_TENANT.to_owned()), OPERATOR.to_owned(), None)
    } else {
        let grant = server
            .tokens
            .find(&server.store, hash.into())
            .await?
            .ok_or_else(|| unauthorized("the token is not valid; it may have expired"))?;
        if named.is_some_and(|named| named != grant.tenant) {
            return Err(forbidden(format!("this token is for the tenant {} alone", grant.tenant)));
        }
        match need {
            Need::Operator => return Err(forbidden("only the operator may do this".to_owned())),
            Need::Scope(scope) if !grant.scopes.contains(scope) => {
                return Err(forbidden(format!("this route needs the scope {}, which the token lacks", scope.name())));
            }
            Need::Scope(_) | Need::AnyToken => {
                (grant.tenant, format!("client {}", grant.client_name), Some(grant.scopes))
            }
        }
    };
    let tenant =
        server.tenant(&id).ok_or_else(|| ApiError::new(StatusCode::NOT_FOUND, format!("there is no tenant {id:?}")))?;
    Ok(Visit { tenant, name, scopes, trail: head.extensions.get().cloned().unwrap_or_default() })
}

/// What follows `scheme` in the header Authorization.
pub(crate) fn credentials<'a>(headers: &'a HeaderMap, scheme: &str) -> Option<&'a str> {
    let (given, rest) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    given.eq_ignore_ascii_case(scheme).then(|| rest.trim())
}

/// 256 random bits, in hexadecimal.
pub(crate) fn new_secret() -> Result<String, String> {
    let mut random = [0; 32];
    getrandom::fill(&mut random).map_err(|error| format!("no secret could be made: {error}"))?;
    Ok(random.iter().map(|byte| format!("{byte:02x}")).collect())
}
