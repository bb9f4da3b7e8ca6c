//! The clients' access tokens. Those in use are in memory too, so that a request waits for no disk.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use parking_lot::RwLock;
use vcpx_store::{Store, StoreError, TokenRecord};

use super::{Scope, new_secret};
use crate::ChangeError;
use crate::error::{ApiError, blocking};

/// Past this, a client's oldest token ends.
const MAX_OF_CLIENT: u32 = 10_000;

/// With the store's generation that they were read in. Any change to the store may have ended one, on any node.
#[derive(Default)]
pub(crate) struct Tokens(RwLock<(u64, HashMap<[u8; 32], Grant>)>);

/// What a token stands for.
#[derive(Clone)]
pub(crate) struct Grant {
    pub(crate) tenant: String,
    pub(crate) client_name: String,
    pub(crate) scopes: Vec<Scope>,
    expires: Timestamp,
}

impl Tokens {
    pub(crate) async fn find(&self, store: &Arc<Store>, hash: [u8; 32]) -> Result<Option<Grant>, ApiError> {
        let generation = store.generation();
        let known =
            Some(self.0.read()).filter(|known| known.0 == generation).and_then(|known| known.1.get(&hash).cloned());
        let grant = match known {
            Some(grant) => grant,
            None => {
                let store = Arc::clone(store);
                let stored = blocking(move || Ok(store.token(&hash)?)).await?;
                let Some((token, client)) = stored else { return Ok(None) };
                let (scopes, expires) = (Scope::split(&token.scopes), token.expires);
                let grant = Grant { tenant: client.tenant, client_name: client.name, scopes, expires };
                self.remember(generation, hash, &grant);
                grant
            }
        };
        Ok(Some(grant).filter(|grant| grant.expires > Timestamp::now()))
    }

    /// None if the client has been revoked meanwhile.
    pub(crate) fn issue(
        store: &Store,
        client: &str,
        scopes: &[Scope],
        lifetime: Duration,
    ) -> Result<Option<String>, ChangeError> {
        let (token, now) = (new_secret().map_err(ChangeError::Stored)?, Timestamp::now());
        let record = TokenRecord {
            hash: blake3::hash(token.as_bytes()).into(),
            client: client.to_owned(),
            scopes: Scope::join(scopes),
            expires: now.checked_add(lifetime).unwrap_or(Timestamp::MAX),
        };
        Ok(store.add_token(&record, now, MAX_OF_CLIENT)?.then_some(token))
    }

    pub(crate) fn revoke(store: &Store, token: &str) -> Result<(), StoreError> {
        let hash = blake3::hash(token.as_bytes());
        // Another node may have issued it.
        store.catch_up()?;
        store.token(hash.as_bytes())?.map_or(Ok(()), |_| store.delete_token(hash.as_bytes()))
    }

    fn remember(&self, generation: u64, hash: [u8; 32], grant: &Grant) {
        let mut known = self.0.write();
        if known.0 < generation {
            *known = (generation, HashMap::new());
        }
        if known.0 == generation {
            known.1.insert(hash, grant.clone());
        }
    }
}
