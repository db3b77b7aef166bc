//! The page with its style and scripts, some of which are the report's.

macro_rules! assets {
    ($($file:literal),*) => {
        concat!($(include_str!(concat!("../../assets/", $file)), "\n"),*)
    };
}

/// With `{token}` wherever that belongs.
pub(super) const PAGE: &str = assets!("workbench/page.html");
pub(super) const STYLE: &str = assets!("report/style.css", "workbench/style.css");
pub(super) const LIBRARIES: &str = concat!(
    "/*\n",
    assets!("report/vendor/LICENSE"),
    "*/\n",
    assets!("report/vendor/d3.min.js", "report/vendor/plot.umd.min.js")
);
pub(super) const SCRIPT: &str = assets!(
    "report/save.js",
    "report/common.js",
    "report/colours.js",
    "report/search.js",
    "report/land.js",
    "report/surface.js",
    "report/markers.js",
    "workbench/parts.js",
    "workbench/server.js",
    "workbench/tiles.js",
    "workbench/map.js",
    "workbench/layers.js",
    "workbench/practices.js",
    "workbench/changes.js",
    "workbench/form.js",
    "workbench/options.js",
    "workbench/answers.js",
    "workbench/setup.js",
    "workbench/main.js"
);
