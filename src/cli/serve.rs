//! `simcare serve`.

use std::net::{IpAddr, Ipv4Addr};
use std::path::PathBuf;

use super::console;
use crate::error::Result;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::serve::Server;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  simcare serve --out workbench
  simcare serve hartlepool/scenario.ron --out hartlepool-options")]
pub(super) struct Args {
    /// The region as it is today [default: that of DIR, or else you choose in the browser]
    scenario: Option<String>,
    /// The folder that keeps the options and their runs
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// The port to listen on; 0 is any free one
    #[arg(long, value_name = "N", default_value_t = 0)]
    port: u16,
    /// The address to listen on. Any but the loopback address lets other machines in, unencrypted
    #[arg(long, value_name = "ADDRESS", default_value_t = Ipv4Addr::LOCALHOST.into())]
    host: IpAddr,
    /// Only print the address, and open no browser
    #[arg(long)]
    no_open: bool,
    /// Draw the map on tiles from this address, with {z}, {x} and {y} in it
    #[arg(long, value_name = "URL")]
    tiles: Option<String>,
    /// The credit that the tiles' provider asks for
    #[arg(long, value_name = "TEXT", requires = "tiles")]
    tiles_credit: Option<String>,
}

pub(super) fn execute(args: Args, simulator: Simulator) -> Result<()> {
    let scenario = args.scenario.as_deref().map(Scenario::load).transpose()?;
    scenario.iter().for_each(|scenario| console::warn(scenario.warnings()));
    let tiles = args.tiles.map(|address| (address, args.tiles_credit.unwrap_or_default()));
    let server = Server::new((args.host, args.port).into(), tiles, &args.out, scenario, simulator)?;
    let address = server.address();
    console::print(&format!("{address}\n"))?;
    if args.no_open || open::that_detached(&address).is_err() {
        console::remark("Open this address in a browser.");
    }
    console::remark("The workbench saves as you go. Press Ctrl+C to end it.");
    server.run()
}
