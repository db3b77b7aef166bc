//! The main roads and the boundary on the map, and the sentence on how patients travel.

use serde_json::{Value, json};

use crate::measure::places::Geography;
use crate::scenario::place::{Location, Polyline};
use crate::study::plan::Plan;

/// Each line as metres east and north, in turns.
fn lines(courses: &[Polyline], spot: &dyn Fn(Location) -> (i64, i64)) -> Value {
    let point =
        |&[lon, lat]: &[f32; 2]| <[i64; 2]>::from(spot(Location::new(lat.into(), lon.into())));
    courses.iter().map(|course| course.0.iter().flat_map(point).collect::<Value>()).collect()
}

pub(super) fn data(plan: &Plan, first: &Geography, spot: &dyn Fn(Location) -> (i64, i64)) -> Value {
    let boundary = plan.settings(0)["population"]["boundary"].as_str();
    let credits = [
        (!first.roads.is_empty()).then(|| "Main roads © OpenStreetMap contributors, ODbL.".into()),
        boundary
            .filter(|_| !first.boundary.is_empty())
            .map(|file| format!("Boundary (dashed): {file}.")),
    ];
    json!({
        "roads": lines(&first.roads, spot),
        "boundary": lines(&first.boundary, spot),
        "credit": credits.into_iter().flatten().collect::<Vec<String>>().join(" "),
    })
}

/// One sentence for each kind of travel in the study.
pub(super) fn travel(plan: &Plan) -> String {
    let all = plan.scenarios.iter().map(|case| &case.resolved).filter(|it| !it.is_null());
    let mut sentences: Vec<String> = Vec::new();
    for travel in [plan.settings(0)].into_iter().chain(all).map(|it| &it["travel"]) {
        let how = if travel["mode"] == "foot" { "on foot" } else { "by car, without traffic" };
        let sentence = match (travel["roads"].as_str(), travel["matrix"].as_str()) {
            (Some(file), _) => format!(
                "Routes are the fastest {how}, on the roads of {file} (© OpenStreetMap contributors)."
            ),
            (_, Some(file)) => format!("Routes are those of the matrix {file}."),
            _ => "Distances are straight lines times a detour factor.".into(),
        };
        if !sentences.contains(&sentence) {
            sentences.push(sentence);
        }
    }
    sentences.join(" ")
}
