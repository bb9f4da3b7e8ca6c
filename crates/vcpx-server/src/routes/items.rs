//! The routes for a shop's items, products and bundles, which are vcpx's own. The header X-User names a user whose rights apply.

use std::sync::Arc;

use axum::body::Body;
use axum::extract::rejection::{PathRejection, QueryRejection};
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::response::Response;
use axum::{Extension, Json};
use serde::Deserialize;
use serde_json::{Value, json};
use utoipa::IntoParams;
use utoipa_axum::routes;
use vcpx_commerce::{Access, BundleQuery, ProductQuery, Search};

use super::shop::transact;
use super::{Caller, Routes, written};
use crate::error::{ApiError, ErrorBody};
use crate::{Server, body};

const MAX_TOP: u64 = 1000;

type Code = Result<Path<String>, PathRejection>;
type ItemPath = Result<Path<(String, i64)>, PathRejection>;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct SearchQuery {
    /// Such as `code LIKE 'A%' AND weight > 2`.
    filter: Option<String>,
    /// Such as `weight desc,code`.
    order: Option<String>,
    /// With commas between, or `*`. Without it, all but the other ends of relations.
    attributes: Option<String>,
    /// 100 unless given, and at most 1,000.
    #[serde(rename = "$top")]
    top: Option<u64>,
    #[serde(rename = "$skip")]
    skip: Option<u64>,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct ReadQuery {
    /// With commas between, or `*`. Without it, all but the other ends of relations.
    attributes: Option<String>,
}

pub(super) fn routes() -> Routes {
    Routes::new()
        .routes(routes!(search_items, create_item))
        .routes(routes!(read_item, change_item, remove_item))
        .routes(routes!(read_product))
        .routes(routes!(entry_price_rule))
        .routes(routes!(forecast_price_rule))
        .routes(routes!(lowest_price_rule))
        .routes(routes!(pair_disable_rule))
        .routes(routes!(cart_disable_rules))
        .routes(routes!(disable_message))
        .routes(routes!(price_cart))
}

/// Search the items of a type and its subtypes, or the pairs of a relation.
#[utoipa::path(
    get, path = "/api/commerce/v1/items/{type}", tag = "items", params(("type" = String, Path), SearchQuery),
    responses((status = 200, body = Object), (status = 400, body = ErrorBody), (status = 404, body = ErrorBody)),
)]
async fn search_items(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    headers: HeaderMap,
    code: Code,
    query: Result<Query<SearchQuery>, QueryRejection>,
) -> Result<Response, ApiError> {
    let (Path(code), Query(query), time) = (code?, query?, Some(server.host.limits().request_time));
    let top = Some(query.top.unwrap_or(100)).filter(|top| *top <= MAX_TOP);
    let top = top.ok_or_else(|| ApiError::new(StatusCode::BAD_REQUEST, format!("$top can be at most {MAX_TOP}")))?;
    transact((&server, &visit, &headers), Access::Read, move |session| {
        let [filter, order, attributes] = [&query.filter, &query.order, &query.attributes].map(Option::as_deref);
        let (search, mut found) =
            (Search { filter, order, attributes, skip: query.skip.unwrap_or(0), top: Some(top + 1), time }, Vec::new());
        session.search(&code, &search, &mut |item| {
            found.push(item);
            Ok(())
        })?;
        let has_more = found.len() as u64 > top;
        found.truncate(top as usize);
        Ok(written(json!({"value": found, "hasMore": has_more})))
    })
    .await
}

/// Create an item.
#[utoipa::path(
    post, path = "/api/commerce/v1/items/{type}", tag = "items", params(("type" = String, Path)), request_body = Object,
    responses((status = 201, body = Object), (status = 400, body = ErrorBody), (status = 409, body = ErrorBody), (status = 422, body = ErrorBody)),
)]
async fn create_item(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    headers: HeaderMap,
    code: Code,
    body: Body,
) -> Result<(StatusCode, Json<Value>), ApiError> {
    let (item, Path(code)) = (body::read_json(body, server.host.limits()).await?, code?);
    let created = transact((&server, &visit, &headers), Access::Write, move |session| session.create(&code, &item));
    Ok((StatusCode::CREATED, Json(created.await?)))
}

/// Read an item.
#[utoipa::path(
    get, path = "/api/commerce/v1/items/{type}/{pk}", tag = "items", params(("type" = String, Path), ("pk" = i64, Path), ReadQuery),
    responses((status = 200, body = Object), (status = 404, body = ErrorBody)),
)]
async fn read_item(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    headers: HeaderMap,
    path: ItemPath,
    query: Result<Query<ReadQuery>, QueryRejection>,
) -> Result<Json<Value>, ApiError> {
    let (Path((code, pk)), Query(ReadQuery { attributes })) = (path?, query?);
    transact((&server, &visit, &headers), Access::Read, move |session| session.read(&code, pk, attributes.as_deref()))
        .await
        .map(Json)
}

/// Change the attributes that the body names.
#[utoipa::path(
    patch, path = "/api/commerce/v1/items/{type}/{pk}", tag = "items", params(("type" = String, Path), ("pk" = i64, Path)), request_body = Object,
    responses((status = 200, body = Object), (status = 404, body = ErrorBody), (status = 409, body = ErrorBody), (status = 422, body = ErrorBody)),
)]
async fn change_item(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    headers: HeaderMap,
    path: ItemPath,
    body: Body,
) -> Result<Json<Value>, ApiError> {
    let (changes, Path((code, pk))) = (body::read_json(body, server.host.limits()).await?, path?);
    transact((&server, &visit, &headers), Access::Write, move |session| session.update(&code, pk, &changes))
        .await
        .map(Json)
}

/// Remove an item, with its parts.
#[utoipa::path(
    delete, path = "/api/commerce/v1/items/{type}/{pk}", tag = "items", params(("type" = String, Path), ("pk" = i64, Path)),
    responses((status = 204, description = "Removed"), (status = 404, body = ErrorBody), (status = 409, body = ErrorBody), (status = 422, body = ErrorBody)),
)]
async fn remove_item(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    headers: HeaderMap,
    path: ItemPath,
) -> Result<StatusCode, ApiError> {
    let Path((code, pk)) = path?;
    transact((&server, &visit, &headers), Access::Write, move |session| session.delete(&code, pk))
        .await
        .map(|()| StatusCode::NO_CONTENT)
}

/// Read a product, with a part for each option.
#[utoipa::path(
    get, path = "/api/commerce/v1/products/{code}", tag = "items",
    params(
        ("code" = String, Path), ("options" = Option<String>, Query), ("catalogVersion" = Option<String>, Query),
        ("currency" = Option<String>, Query), ("language" = Option<String>, Query), ("date" = Option<String>, Query),
        ("net" = Option<bool>, Query), ("user" = Option<String>, Query), ("priceGroup" = Option<String>, Query),
    ),
    responses((status = 200, body = Object), (status = 400, body = ErrorBody), (status = 404, body = ErrorBody)),
)]
async fn read_product(
    State(server): State<Arc<Server>>,
    Extension(visit): Caller,
    headers: HeaderMap,
    code: Code,
    query: Result<Query<ProductQuery>, QueryRejection>,
) -> Result<Json<Value>, ApiError> {
    let (Path(code), Query(query)) = (code?, query?);
    transact((&server, &visit, &headers), Access::Read, move |session| session.product(&code, &query)).await.map(Json)
}

macro_rules! bundle_routes {
    ($($summary:literal $name:ident $path:literal $query:ident;)*) => {$(
        #[doc = $summary]
        #[utoipa::path(
            post, path = $path, tag = "bundles", request_body = Object,
            responses((status = 200, body = Object), (status = 400, body = ErrorBody), (status = 422, body = ErrorBody)),
        )]
        async fn $name(State(server): State<Arc<Server>>, Extension(visit): Caller, headers: HeaderMap, body: Body) -> Result<Json<Value>, ApiError> {
            let (body, most) = (body::read_json(body, server.host.limits()).await?, server.host.limits().document_items);
            transact((&server, &visit, &headers), Access::Read, move |session| session.ask_bundles(BundleQuery::$query, body, most)).await.map(Json)
        }
    )*};
}

bundle_routes! {
    "Find the price rule for an entry of a cart." entry_price_rule "/api/commerce/v1/bundles/entry-price-rule" EntryPriceRule;
    "Find the price rule for a product in a component, beside another product." forecast_price_rule "/api/commerce/v1/bundles/forecast-price-rule" ForecastPriceRule;
    "Find the rule with a product's lowest price in any bundle." lowest_price_rule "/api/commerce/v1/bundles/lowest-price-rule" LowestPriceRule;
    "Find a disable rule that keeps two products apart." pair_disable_rule "/api/commerce/v1/bundles/pair-disable-rule" PairDisableRule;
    "Find the disable rules that keep a product out of a cart's bundle." cart_disable_rules "/api/commerce/v1/bundles/cart-disable-rules" CartDisableRules;
    "Say why a disable rule keeps a product out." disable_message "/api/commerce/v1/bundles/disable-message" DisableMessage;
    "Price a cart, and check its bundles." price_cart "/api/commerce/v1/carts/price" PriceCart;
}
