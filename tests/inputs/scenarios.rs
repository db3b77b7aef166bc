use simcare::Scenario;

#[test]
fn the_seven_scenarios_have_the_papers_patients_and_physicians() {
    for (name, physicians) in [
        ("baseline", 20),
        ("decline-short", 16),
        ("decline-medium", 13),
        ("aging-short", 20),
        ("aging-medium", 20),
        ("combined-short", 16),
        ("combined-medium", 13),
    ] {
        let scenario = Scenario::load(&format!("eifel/{name}")).unwrap();
        assert_eq!(scenario.name(), format!("eifel/{name}"));
        assert_eq!((scenario.patient_count(), scenario.physicians().len()), (29_975, physicians));
        assert_eq!(scenario.warnings(), []);
    }
}
