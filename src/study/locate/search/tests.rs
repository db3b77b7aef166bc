use super::*;

/// The plain definition of each goal.
fn plain(task: &Task, set: &[usize]) -> f64 {
    let cells = (0..task.people.len()).map(|cell| {
        let values = set.iter().map(|&at| task.columns[at][cell]).chain([task.base[cell]]);
        let (people, nearest) = (task.people[cell], values.clone().fold(f32::MAX, f32::min));
        f64::from(match task.goal {
            Goal::Mean => people * nearest,
            Goal::Worst => nearest,
            Goal::Beyond(limit) => people * f32::from(nearest > limit),
            Goal::Crowding(least) => people / values.sum::<f32>().max(least),
        })
    });
    if task.goal == Goal::Worst { cells.fold(0.0, f64::max) } else { cells.sum() }
}

#[test]
fn both_methods_find_the_best_of_all_subsets_in_random_small_cases() {
    let mut random = Key::new(2).stream();
    for case in 0..80 {
        let goal = [Goal::Mean, Goal::Worst, Goal::Beyond(2.0), Goal::Crowding(9.0)][case % 4];
        let (cells, candidates) = (random.random_range(5..25), random.random_range(2..11));
        let count = random.random_range(1..=candidates);
        let mut column = |most| (0..cells).map(|_| random.random_range(0.1..most)).collect();
        let (people, base): (Vec<f32>, _) = (column(100.0), column(20.0));
        let columns = (0..candidates).map(|_| column(10.0)).collect();
        let task = Task { goal, people: &people, base, columns };

        let members = |bits: u32| (0..candidates).filter(|at| bits >> at & 1 == 1).collect::<Set>();
        let subsets = (0..1 << candidates).map(members).filter(|set| set.len() == count);
        let mut all: Vec<f64> = subsets.map(|set| plain(&task, &set)).collect();
        all.sort_by(f64::total_cmp);
        let is = |set: &Set, value: f64| (plain(&task, set) - value).abs() <= 1e-5 * value;

        let (sets, exact) = task.best_sets(count);
        assert!(exact && sets.len() == all.len(), "case {case}");
        assert!(sets.iter().zip(&all).all(|(set, &value)| is(set, value)), "case {case}");
        let mut pool = Pool::default();
        Search { task: &task, pool: &mut pool, work: 0.0 }.run(count);
        let found = &pool.into_sets()[0];
        assert!(found.len() == count && is(found, all[0]), "case {case}");
    }
}

#[test]
fn the_fewest_that_cover_are_those_of_the_smallest_subset_in_random_small_cases() {
    let mut random = Key::new(3).stream();
    for case in 0..60 {
        let (cells, candidates) = (random.random_range(5..25), random.random_range(2..10));
        let mut column = |most| (0..cells).map(|_| random.random_range(0.1..most)).collect();
        let (people, base) = (vec![1.0; cells], column(20.0));
        let columns = (0..candidates).map(|_| column(6.0)).collect();
        let task = Task { goal: Goal::Beyond(2.0), people: &people, base, columns };
        let members = |bits: u32| (0..candidates).filter(|at| bits >> at & 1 == 1).collect::<Set>();
        let subsets = (0..1 << candidates).map(members);
        let best = subsets.map(|set| (plain(&task, &set) as u32, set.len())).min().unwrap();
        assert_eq!(task.fewest(candidates), (best.1, true), "case {case}");
    }
}

/// Twelve villages of three houses each, far apart: the best is the middle house of every one.
#[test]
fn a_case_too_large_to_enumerate_is_searched_to_its_known_optimum() {
    let houses: Vec<f32> = (0..36).map(|at| (at / 3 * 100 + at % 3) as f32).collect();
    let column = |site: &f32| houses.iter().map(|house| (house - site).abs()).collect();
    let (base, columns) = (vec![1e6; 36], houses.iter().map(column).collect());
    let (sets, exact) = Task { goal: Goal::Mean, people: &[1.0; 36], base, columns }.best_sets(12);
    assert!(!exact);
    assert_eq!(sets[0], (1..36).step_by(3).collect::<Set>());
}

#[test]
fn alike_sets_give_way_to_different_ones() {
    let sets = [vec![10], vec![11], vec![20], vec![21], vec![30]];
    let alike = |one: &Set, other: &Set| one[0] / 10 == other[0] / 10;
    assert_eq!(different(&sets, 3, alike), [[10], [20], [30]]);
    assert_eq!(different(&sets, 4, alike), [[10], [11], [20], [30]]);
    assert_eq!(different(&sets, 9, alike), sets);
}
