//! Makes whole people of fractional ones, so that the totals stay.

/// What has been rounded away so far, and is carried into the next rows.
pub(crate) struct Rounding {
    people: f64,
    by_class: Vec<f64>,
}

impl Rounding {
    pub(crate) fn new(classes: usize) -> Self {
        Self { people: 0.0, by_class: vec![0.0; classes] }
    }

    /// Whole numbers for a row's people in each class. A row of whole numbers stays as it is.
    pub(crate) fn round(&mut self, people: &[f64], whole: &mut Vec<u32>) {
        whole.clear();
        whole.extend(people.iter().map(|&people| people as u32));
        let fractions: f64 = people.iter().map(|people| people.fract()).sum();
        if fractions == 0.0 {
            return;
        }
        self.by_class.iter_mut().zip(people).for_each(|(owed, people)| *owed += people.fract());
        self.people += fractions;
        while self.people > 0.5 {
            let present = (0..people.len()).filter(|&class| people[class] > 0.0);
            let Some(class) =
                present.max_by(|&a, &b| self.by_class[a].total_cmp(&self.by_class[b]))
            else {
                break;
            };
            whole[class] += 1;
            self.by_class[class] -= 1.0;
            self.people -= 1.0;
        }
    }
}
