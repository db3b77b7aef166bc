//! The addresses that the page asks, and what answers each.

use std::sync::Arc;

use axum::Router;
use axum::body::{Body, Bytes, to_bytes};
use axum::extract::{Path, State};
use axum::http::StatusCode;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::middleware::from_fn_with_state;
use axum::response::{Html, IntoResponse, Response};
use axum::routing::{MethodRouter, get, post, put};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::bench::Bench;
use super::guard::{self, Guard};
use super::pages;
use super::refusal::{Refusal, Reply};
use super::setup::MOST_UPLOAD_BYTES;
use crate::error::Error;

const MOST_REQUEST_BYTES: usize = 1 << 20;

type Shared = State<Arc<Bench>>;

/// As an async closure, this sends the compiler into a cycle in a release build.
async fn no_such_page() -> Refusal {
    Refusal::new(StatusCode::NOT_FOUND, "there is no such page", "go to /")
}

pub(super) fn all(guard: Guard, bench: Arc<Bench>) -> Router {
    let page = Html(pages::PAGE.replace("{token}", &guard.token));
    let asset = |kind: &str, text: &'static str| {
        get(([(CONTENT_TYPE, format!("text/{kind}; charset=utf-8"))], text))
    };
    Router::new()
        .route("/", get(page))
        .route("/style.css", asset("css", pages::STYLE))
        .route("/libraries.js", asset("javascript", pages::LIBRARIES))
        .route("/script.js", asset("javascript", pages::SCRIPT))
        .route("/api/state", show(Bench::state))
        .route("/api/region", show(Bench::region))
        .route("/api/options", show(Bench::options).merge(act(Bench::save)))
        .route("/api/preview", act(Bench::preview))
        .route("/api/answer", show(Bench::answer))
        .route("/api/work", act(Bench::order))
        .route("/api/uploads", show(Bench::uploads))
        .route("/api/uploads/{name}", put(upload).delete(discard))
        .route("/api/check", act(Bench::check))
        .route("/api/start", act(|bench, ()| bench.start()))
        .route("/download/{name}", get(download))
        .fallback(no_such_page)
        .layer(from_fn_with_state(Arc::new(guard), guard::check))
        .with_state(bench)
}

/// Reading a scenario takes a while, and must not hold up other requests.
async fn aside<T: Send + 'static>(work: impl FnOnce() -> Reply<T> + Send + 'static) -> Reply<T> {
    let failed =
        |_| Error::failure("the workbench", "a request has failed", "report this as a bug");
    tokio::task::spawn_blocking(work).await.map_err(failed)?
}

async fn json(work: impl FnOnce() -> Reply + Send + 'static) -> Reply<Response> {
    let text = aside(|| work().map(|value: Value| value.to_string())).await?;
    Ok(([(CONTENT_TYPE, "application/json")], text).into_response())
}

async fn read(body: Body, most_bytes: usize) -> Reply<Bytes> {
    to_bytes(body, most_bytes).await.map_err(|_| {
        let message = format!("this is cut short, or over the limit of {} MiB", most_bytes >> 20);
        let remedy = "for larger files, write a scenario and start the workbench with it";
        Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message, remedy)
    })
}

fn show(view: fn(&Bench) -> Reply) -> MethodRouter<Arc<Bench>> {
    get(move |State(bench): Shared| json(move || view(&bench)))
}

fn act<T: DeserializeOwned + 'static>(action: fn(&Bench, T) -> Reply) -> MethodRouter<Arc<Bench>> {
    post(move |State(bench): Shared, body: Body| async move {
        let body = read(body, MOST_REQUEST_BYTES).await?;
        json(move || action(&bench, serde_json::from_slice(&body).map_err(unreadable)?)).await
    })
}

fn unreadable(error: serde_json::Error) -> Refusal {
    // The position is one in the request, which the user has never seen.
    let text = error.to_string();
    let text = text.rsplit_once(" at line ").map_or(&*text, |(text, _)| text);
    let (message, remedy) = text.split_once("; help: ").unwrap_or((text, "correct it"));
    Refusal::new(StatusCode::BAD_REQUEST, message, remedy)
}

async fn upload(State(bench): Shared, Path(name): Path<String>, body: Body) -> Reply<Response> {
    let content = read(body, MOST_UPLOAD_BYTES).await?;
    json(move || bench.upload(&name, Some(&content))).await
}

async fn discard(State(bench): Shared, Path(name): Path<String>) -> Reply<Response> {
    json(move || bench.upload(&name, None)).await
}

async fn download(State(bench): Shared, Path(name): Path<String>) -> Reply<Response> {
    let disposition = format!("attachment; filename=\"{name}\"");
    let content = aside(move || bench.download(&name)).await?;
    let kind = (CONTENT_TYPE, "application/octet-stream".into());
    Ok(([kind, (CONTENT_DISPOSITION, disposition)], content).into_response())
}
