//! Who may ask: whoever has the token, at this machine's address, and from the workbench's own page.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, StatusCode, Uri, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

use super::refusal::{Refusal, Reply};
use crate::error::{Error, Result};

pub(super) struct Guard {
    pub address: SocketAddr,
    pub token: String,
    policy: HeaderValue,
}

/// The scheme and the host of a tile address, which alone the page may load pictures from.
fn tile_origin(address: &str) -> Result<String> {
    let is_whole = ["{z}", "{x}", "{y}"].iter().all(|part| address.contains(part));
    let origin = address.split('/').take(3).collect::<Vec<_>>().join("/");
    let is_web =
        origin.parse().is_ok_and(|it: Uri| matches!(it.scheme_str(), Some("http" | "https")));
    (is_whole && is_web && !origin.contains([';', ',', '@'])).then_some(origin).ok_or_else(|| {
        let remedy = "give one such as https://tiles.example.org/{z}/{x}/{y}.png";
        Error::option("tiles", "this is no address of tiles", remedy)
    })
}

impl Guard {
    pub(super) fn new(address: SocketAddr, tiles: Option<&str>) -> Result<Self> {
        let mut random = [0_u8; 24];
        getrandom::fill(&mut random).map_err(|error| {
            Error::failure("the token", error.to_string(), "check the system's random numbers")
        })?;
        let policy = format!(
            "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'self' \
             'unsafe-inline'; img-src data: {}; base-uri 'none'; form-action 'none'; \
             frame-ancestors 'none'",
            tiles.map(tile_origin).transpose()?.unwrap_or_default()
        );
        let token = random.iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(Self { address, token, policy: policy.parse().expect("a valid address is plain text") })
    }

    /// Another site can point a name of its own at this machine, so only addresses count. The port
    /// does not, since a tunnel may change it.
    fn is_own(&self, host: &str) -> bool {
        let (Ok(host), own) = (host.parse::<Authority>(), self.address.ip()) else { return false };
        match host.host().trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(ip) => ip == own || ip.is_loopback() || own.is_unspecified(),
            Err(_) => host.host() == "localhost",
        }
    }

    fn admit(&self, request: &Request) -> Reply<()> {
        let remedy = "open the address that `simcare serve` has printed";
        let host = request.headers().get(header::HOST).and_then(|it| it.to_str().ok());
        let is_own_page = |host: &str| {
            request.headers().get(header::ORIGIN).is_none_or(|it| *it == format!("http://{host}"))
        };
        if !host.is_some_and(|host| self.is_own(host) && is_own_page(host)) {
            return Err(Refusal::new(StatusCode::FORBIDDEN, "another site has asked this", remedy));
        }
        let mut query = request.uri().query().unwrap_or_default().split('&');
        let given = query.find_map(|pair| pair.strip_prefix("token=")).unwrap_or_default();
        // How long it takes to compare hashes says nothing of the token.
        if Sha256::digest(given) != Sha256::digest(&self.token) {
            return Err(Refusal::new(StatusCode::FORBIDDEN, "the token is missing or old", remedy));
        }
        Ok(())
    }
}

pub(super) async fn check(
    State(guard): State<Arc<Guard>>,
    request: Request,
    next: Next,
) -> Response {
    let mut response = match guard.admit(&request) {
        Ok(()) => next.run(request).await,
        Err(refusal) => refusal.into_response(),
    };
    response.headers_mut().extend([
        (header::CONTENT_SECURITY_POLICY, guard.policy.clone()),
        (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
        // A provider of tiles may want to know the site, but must never see the token.
        (header::REFERRER_POLICY, HeaderValue::from_static("strict-origin")),
        (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
    ]);
    response
}
