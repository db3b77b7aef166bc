//! The template, with the style and the scripts that go into the one file.

use minijinja::value::Serde;
use minijinja::{Environment, Value, context};

macro_rules! assets {
    ($($file:literal),*) => {
        concat!($(include_str!(concat!("../../../assets/report/", $file)), "\n"),*)
    };
}

const STYLE: &str = assets!("style.css");
const LICENCES: &str = assets!("vendor/LICENSE");
const LIBRARIES: &str = assets!("vendor/d3.min.js", "vendor/plot.umd.min.js");
const SCRIPT: &str = assets!(
    "save.js",
    "common.js",
    "charts.js",
    "sweep.js",
    "observed.js",
    "colours.js",
    "land.js",
    "surface.js",
    "markers.js",
    "overlay.js",
    "search.js",
    "focus.js",
    "projection.js",
    "practice_years.js",
    "weeks.js",
    "map.js",
    "main.js"
);

/// The ending `.html` of a template's name turns escaping on.
pub(super) fn render(
    page: &serde_json::Value,
    data: &serde_json::Value,
) -> Result<String, minijinja::Error> {
    let mut templates = Environment::new();
    templates.add_filter("table", |sheet: Value| {
        let html = Environment::new().render_named_str("sheet.html", assets!("sheet.html"), sheet);
        html.map(Value::from_safe_string)
    });
    // Without a `<`, no name in the data can end its script element.
    let data = data.to_string().replace('<', "\\u003c");
    let [data, style, licences, libraries, script] = [&data, STYLE, LICENCES, LIBRARIES, SCRIPT]
        .map(|text| Value::from_safe_string(text.to_owned()));
    let page = Value::from(Serde(page));
    let section = |source| {
        let html =
            templates.render_named_str("section.html", source, context!(page => page.clone()));
        html.map(Value::from_safe_string)
    };
    let siting = section(assets!("siting.html"))?;
    let options = section(assets!("options.html"))?;
    let projection = section(assets!("projection.html"))?;
    let all = context!(page, siting, options, projection, data, style, licences, libraries, script);
    templates.render_named_str("page.html", assets!("page.html"), all)
}
