//! How much input is taken. `docs/reference/inputs.md` states each of these.

const MIB: u64 = 1 << 20;

pub(crate) const MAX_SCENARIO_BYTES: u64 = 16 * MIB;
pub(crate) const MAX_NESTING: usize = 32;
pub(crate) const MAX_EXTENDS: usize = 32;
pub(crate) const MAX_TABLE_BYTES: u64 = 4096 * MIB;
/// A pipe can be read only once, so it is held in memory.
pub(crate) const MAX_PIPE_BYTES: u64 = 256 * MIB;
/// Of one part of a workbook, such as a sheet.
pub(crate) const MAX_UNPACKED_BYTES: u64 = 512 * MIB;
pub(crate) const MAX_XLS_BYTES: u64 = 64 * MIB;
pub(crate) const MAX_SHEET_CELLS: usize = 50_000_000;
/// An archive may unpack to [`MAX_PACKING`] times its size, but always to the first of these
/// and never to more than the second.
pub(crate) const SMALL_ARCHIVE_BYTES: u64 = 256 * MIB;
pub(crate) const MAX_ARCHIVE_BYTES: u64 = 2048 * MIB;
pub(crate) const MAX_PACKING: u64 = 100;
pub(crate) const MAX_MEMBERS: usize = 10_000;
/// Of the strips and tiles that reach into the region.
pub(crate) const MAX_PIXELS: u64 = 1_000_000_000;
pub(crate) const MAX_TILE_BYTES: usize = 256 << 20;
pub(crate) const MAX_PAGE_BYTES: usize = 256 << 20;
pub(crate) const MAX_FEATURE_BYTES: usize = 64 << 20;
/// Of one shape, and of a boundary.
pub(crate) const MAX_VERTICES: usize = 10_000_000;
/// Of all the shapes that people live in.
pub(crate) const MAX_REGION_VERTICES: usize = 100_000_000;
/// Sheets, layers, bands, or the tables in an archive.
pub(crate) const MAX_SHEETS: usize = 256;
pub(crate) const MAX_BOUNDARY_BYTES: u64 = 64 * MIB;
pub(crate) const MAX_ROW_BYTES: usize = MIB as usize;
pub(crate) const MAX_ROWS: u32 = 100_000_000;
pub(crate) const MAX_COLUMNS: usize = 16_384;
/// Rows above the header, empty ones aside.
pub(crate) const MAX_TITLE_ROWS: usize = 50;
/// Rows with people, after the region has been cut out.
pub(crate) const MAX_CELLS: usize = 10_000_000;
pub(crate) const MAX_PEOPLE: u64 = 100_000_000;
pub(crate) const MAX_PEOPLE_IN_ROW: u32 = 20_000_000;
pub(crate) const MAX_PHYSICIANS_AT_SITE: u32 = 1_000;
pub(crate) const MAX_SPREAD_M: f64 = 100_000.0;
pub(crate) const MAX_HOURS_BYTES: usize = 2_000;
/// Warm-up and horizon together.
pub(crate) const MAX_YEARS: f64 = 1_000.0;
pub(crate) const MAX_RUNS: u32 = 100_000;
