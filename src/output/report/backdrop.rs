//! The main roads and the boundary on the map, and the sentence on how patients travel.

use geo::{Coord, LineString, Simplify};
use serde_json::{Value, json};

use super::map::Projection;
use crate::error::Result;
use crate::load::tables::boundary_rings;
use crate::measure::places::Geography;
use crate::scenario::Scenario;
use crate::scenario::place::{Location, Polyline};
use crate::study::plan::Plan;

/// Keeps the report small.
const MAX_BOUNDARY_POINTS: usize = 10_000;
/// About ten metres.
const FINEST_DEGREES: f64 = 1e-4;

/// Puts what the map is drawn on into a result folder's geography.
pub(crate) fn keep(scenario: &Scenario, geography: &mut Geography) -> Result<()> {
    geography.roads =
        scenario.router().table.as_ref().map(|table| table.main_roads.to_vec()).unwrap_or_default();
    let line = |ring: Vec<Location>| ring.iter().map(|at| Coord { x: at.lon, y: at.lat }).collect();
    let mut rings: Vec<LineString> =
        boundary_rings(&scenario.0.settings)?.into_iter().map(line).collect();
    let mut tolerance = FINEST_DEGREES;
    while rings.iter().map(|ring| ring.0.len()).sum::<usize>() > MAX_BOUNDARY_POINTS {
        rings =
            rings.iter().map(|ring| ring.simplify(tolerance)).filter(|it| it.0.len() > 3).collect();
        tolerance *= 2.0;
    }
    geography.boundary = rings.iter().map(Polyline::from).collect();
    Ok(())
}

/// Each line as metres east and north, in turns.
fn lines(courses: &[Polyline], projection: &Projection) -> Value {
    let spot = |&[lon, lat]: &[f32; 2]| {
        <[i64; 2]>::from(projection.spot(Location::new(lat.into(), lon.into())))
    };
    courses.iter().map(|course| course.0.iter().flat_map(spot).collect::<Value>()).collect()
}

fn first_settings(plan: &Plan) -> &Value {
    plan.sweep.as_ref().map_or(&plan.scenarios[0].resolved, |sweep| &sweep.resolved)
}

pub(super) fn data(plan: &Plan, first: &Geography, projection: &Projection) -> Value {
    let boundary = first_settings(plan)["population"]["boundary"].as_str();
    let credits = [
        (!first.roads.is_empty()).then(|| "Main roads © OpenStreetMap contributors, ODbL.".into()),
        boundary
            .filter(|_| !first.boundary.is_empty())
            .map(|file| format!("Boundary (dashed): {file}.")),
    ];
    json!({
        "roads": lines(&first.roads, projection),
        "boundary": lines(&first.boundary, projection),
        "credit": credits.into_iter().flatten().collect::<Vec<String>>().join(" "),
    })
}

/// One sentence for each kind of travel in the study.
pub(super) fn travel(plan: &Plan) -> String {
    let all = plan.scenarios.iter().map(|case| &case.resolved).filter(|it| !it.is_null());
    let mut sentences: Vec<String> = Vec::new();
    for travel in [first_settings(plan)].into_iter().chain(all).map(|it| &it["travel"]) {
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
