//! Why a request was not carried out, as the page gets it.

use axum::http::StatusCode;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use serde_json::json;

use crate::error::Error;

pub(super) type Reply<T = serde_json::Value> = Result<T, Refusal>;

pub(super) struct Refusal(StatusCode, Error);

impl Refusal {
    pub(super) fn new(status: StatusCode, message: impl Into<String>, remedy: &str) -> Self {
        Self(status, Error::input("the workbench", message, remedy))
    }

    pub(super) fn into_error(self) -> Error {
        self.1
    }
}

impl From<Error> for Refusal {
    fn from(error: Error) -> Self {
        match error.is_wrong_input() {
            true => Self(StatusCode::UNPROCESSABLE_ENTITY, error),
            false => Self(StatusCode::INTERNAL_SERVER_ERROR, error),
        }
    }
}

impl IntoResponse for Refusal {
    fn into_response(self) -> Response {
        let body = json!({"problems": self.1.problems()}).to_string();
        (self.0, [(CONTENT_TYPE, "application/json")], body).into_response()
    }
}
