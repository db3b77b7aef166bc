//! A behaviour of your own: each year some patients get a shot that protects them for a while.
//!
//! ```text
//! cargo run --example flu_shots -- run eifel/baseline --runs 2 --warmup-years 0 \
//!     --horizon-years 0.25 --set behaviours.flu_shots.uptake=0.4
//! ```

use serde::Deserialize;
use simcare::plugin::rand::RngExt;
use simcare::plugin::*;
use simcare::{Indicator, Simulator};

fn main() -> std::process::ExitCode {
    simcare::cli::main(Simulator::new().with_plugin(flu_shots))
}

fn flu_shots(app: &mut App) {
    let Some(campaign) = app.parameters::<Campaign>("behaviours.flu_shots") else { return };
    let indicator = Indicator::new("vaccinated_pct", "Vaccinated", "%");
    app.insert_resource(campaign)
        .add_indicator::<Campaign>(indicator, Aggregate::Mean)
        .add_systems(Yearly, vaccinate)
        .add_timed_event(wear_off);
}

#[derive(Resource, Deserialize)]
#[serde(deny_unknown_fields)]
struct Campaign {
    uptake: f64,
}

impl Parameters for Campaign {
    fn check(&self, check: &mut Check<'_>) {
        check.within("uptake", self.uptake, 0.0..=1.0);
    }
}

fn vaccinate(
    patients: Query<(Entity, &Patient)>,
    campaign: Res<Campaign>,
    streams: Res<Streams>,
    mut queue: ResMut<EventQueue>,
    mut vaccinated: ResMut<Observations<Campaign>>,
    mut commands: Commands,
) {
    let now = queue.now();
    let key = streams.key("flu shots").at(now.day() as u64);
    for (entity, patient) in &patients {
        let takes_it = key.at(patient.number()).stream().random_bool(campaign.uptake);
        vaccinated.record(if takes_it { 100.0 } else { 0.0 });
        if takes_it {
            commands.entity(entity).insert(Susceptibility(0.8));
            queue.schedule(now + Span::WEEK * 26, Due::<WearsOff>::new(entity));
        }
    }
}

struct WearsOff;

impl TimedEvent for WearsOff {
    const NAME: &'static str = "protection wears off";
}

fn wear_off(In(due): In<Due<WearsOff>>, mut commands: Commands) {
    commands.entity(due.entity).remove::<Susceptibility>();
}
