//! The cells and practices that routes are wanted for.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use crate::scenario::InputFile;
use crate::scenario::place::Location;
use crate::scenario::region::Region;
use crate::scenario::routes::{Column, Destination, RouteSource, StraightLine, TravelTable};
use crate::scenario::settings::Settings;
use crate::scenario::suggest::excerpt;
use crate::scenario::travel::TravelSection;

pub(super) struct Places<'a> {
    pub settings: &'a Settings,
    pub section: TravelSection,
    pub region: &'a Region,
    pub homes: Vec<Location>,
    pub sites: Vec<Destination>,
    /// How many of the sites are rows of the physicians' table.
    pub rows: usize,
    pub line: StraightLine,
    /// The table of an earlier scenario that read the same file in the same way.
    pub former: Option<&'a TravelTable>,
}

impl Places<'_> {
    /// The roads or the matrix, if the earlier scenario has read them.
    pub(super) fn known<S: RouteSource>(&self) -> Option<(Arc<S>, InputFile)> {
        let source: Arc<dyn Any + Send + Sync> = self.former?.source.clone();
        Some((source.downcast().ok()?, self.former?.file.clone()))
    }

    /// The travel table with one of `columns` for each site.
    pub(super) fn table(
        &self,
        columns: Vec<Column>,
        source: Arc<dyn RouteSource>,
        file: InputFile,
    ) -> TravelTable {
        let mut by_location = BTreeMap::<_, Vec<_>>::new();
        for (at, site) in self.sites.iter().enumerate() {
            by_location.entry(site.location.key()).or_default().push(at);
        }
        TravelTable {
            homes: self.homes.clone(),
            sites: self.sites.clone(),
            columns,
            by_location,
            unknown: Vec::new(),
            stranded: Vec::new(),
            cut_off_later: Vec::new(),
            stranded_minutes: 0.0,
            summary: None,
            main_roads: Arc::default(),
            file,
            warnings: Vec::new(),
            source,
        }
    }

    /// Such as "2 of 23 cells (`a`, `b`)".
    pub(super) fn some_cells(&self, cells: &[usize]) -> String {
        some(cells, self.homes.len(), "cells", |at| self.region.cell_id(at).into())
    }

    pub(super) fn some_sites(&self, sites: &[usize]) -> String {
        some(sites, self.sites.len(), "practices", |at| self.sites[at].id.clone())
    }
}

fn some(positions: &[usize], all: usize, nouns: &str, id: impl Fn(usize) -> String) -> String {
    let ids: Vec<_> =
        positions.iter().take(3).map(|&at| format!("`{}`", excerpt(&id(at)))).collect();
    let more = if positions.len() > ids.len() { ", …" } else { "" };
    format!("{} of {all} {nouns} ({}{more})", positions.len(), ids.join(", "))
}
