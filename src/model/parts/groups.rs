//! Joining members into groups.

/// Members that have been joined into groups.
#[derive(Clone)]
pub(super) struct Groups {
    /// For each member, an earlier one of its group, or itself if it is the first.
    earlier: Vec<usize>,
}

impl Groups {
    pub(super) fn new(members: usize) -> Self {
        Self { earlier: (0..members).collect() }
    }

    pub(super) fn len(&self) -> usize {
        self.earlier.len()
    }

    fn first(&mut self, mut member: usize) -> usize {
        while self.earlier[member] != member {
            self.earlier[member] = self.earlier[self.earlier[member]];
            member = self.earlier[member];
        }
        member
    }

    pub(super) fn join(&mut self, one: usize, other: usize) {
        let (one, other) = (self.first(one), self.first(other));
        self.earlier[one.max(other)] = one.min(other);
    }

    /// The members of each group, all in ascending order.
    pub(super) fn into_lists(mut self) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.len()];
        (0..self.len()).for_each(|member| lists[self.first(member)].push(member));
        lists.retain(|members| !members.is_empty());
        lists
    }
}
