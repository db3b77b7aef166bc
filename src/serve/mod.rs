//! The workbench: a server for one folder of options, and the pages that edit them in a browser.
//!
//! `guard` lets a request in, and `routes` hands it to the `bench`. That keeps the options in its
//! `folder`, and has `work` run the studies in the background.

mod bench;
mod folder;
mod guard;
mod options;
mod pages;
mod refusal;
mod routes;
mod setup;
mod work;

use std::net::{IpAddr, Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::run::Simulator;
use crate::scenario::Scenario;
use bench::Bench;
use guard::Guard;

pub(crate) struct Server {
    listener: TcpListener,
    guard: Guard,
    bench: Arc<Bench>,
}

fn broken(error: impl ToString) -> Error {
    Error::failure("the workbench", error.to_string(), "start it again; your options are saved")
}

impl Server {
    /// Takes the port and the folder. `tiles` are the address and the credit of a background.
    pub(crate) fn new(
        address: SocketAddr,
        tiles: Option<(String, String)>,
        out: &Path,
        scenario: Option<Scenario>,
        simulator: Simulator,
    ) -> Result<Self> {
        let listener = TcpListener::bind(address).map_err(|error| {
            let message = format!("cannot listen on {address}: {error}");
            Error::option("port", message, "choose another port, or 0 for any free one")
        })?;
        let address = listener.local_addr().map_err(broken)?;
        let guard = Guard::new(address, tiles.as_ref().map(|(address, _)| &**address))?;
        Ok(Self { listener, guard, bench: Bench::open(out, scenario, simulator, tiles)? })
    }

    /// What to open in a browser.
    pub(crate) fn address(&self) -> String {
        let mut address = self.guard.address;
        if address.ip().is_unspecified() {
            address.set_ip(IpAddr::V4(Ipv4Addr::LOCALHOST));
        }
        format!("http://{address}/?token={}", self.guard.token)
    }

    /// Answers until the process is ended.
    pub(crate) fn run(self) -> Result<()> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let serve = async {
            self.listener.set_nonblocking(true)?;
            let listener = tokio::net::TcpListener::from_std(self.listener)?;
            axum::serve(listener, routes::all(self.guard, self.bench)).await
        };
        runtime.and_then(|runtime| runtime.block_on(serve)).map_err(broken)
    }
}
