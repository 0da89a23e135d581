//! Every way to an answer gives what a plain pass over the rows gives.

use fastrand::Rng;
use pocketcube_cube::{Query, Step};

use crate::naive::{Clause, Question, clause};
use crate::{Opened, table};

#[test]
fn random_queries_equal_a_scan_of_the_rows() {
    for (seed, count, queries) in
        [(1, 0, 40), (2, 1, 40), (3, 40, 200), (4, 600, 200), (5, 6000, 150), (6, 70_000, 25)]
    {
        let rows = table::rows(seed, count, seed % 2 == 0);
        let mut opened = Opened::new(table::file(&rows));
        let mut random = Rng::with_seed(seed);
        for _ in 0..queries {
            let question = Question::random(&mut random, &rows);
            question.check(&opened.ask(&question.json()).unwrap(), &rows);
        }
    }
}

#[test]
fn a_moving_brush_equals_a_scan_of_the_rows() {
    let rows = table::rows(7, 3000, true);
    let mut opened = Opened::new(table::file(&rows));
    let mut random = Rng::with_seed(7);
    let mut indexed = 0;
    for _ in 0..60 {
        let mut question = Question::random(&mut random, &rows);
        question.by.truncate(1);
        let moving = random.usize(0..6);
        for _ in 0..6 {
            question.filter.insert(
                moving,
                (0..random.usize(1..3)).map(|_| clause(&mut random, moving, &rows)).collect(),
            );
            let answer = opened.ask(&question.json()).unwrap();
            question.check(&answer, &rows);
            indexed += usize::from(answer.cells_scanned == 0);
        }
    }
    assert!(indexed > 120, "only {indexed} of 360 moves were answered from an index");
}

#[test]
fn from_its_third_position_a_brush_scans_nothing() {
    let rows = table::rows(8, 3000, true);
    let mut opened = Opened::new(table::file(&rows));
    let select = vec![("rows", 0, 0), ("corr", 0, 2), ("min", 1, 0), ("distinct", 0, 0)];
    for step in 0..10 {
        for view in [3, 5] {
            let filter = [
                (0, vec![Clause::Range(Some(step), Some(step + 4))]),
                (2, vec![Clause::Range(Some(3), None)]),
            ];
            let question = Question { filter: filter.into(), by: vec![(view, 1)], select: select.clone() };
            let answer = opened.ask(&question.json()).unwrap();
            question.check(&answer, &rows);
            assert_eq!(answer.cells_scanned == 0, step >= 2);
        }
    }
}

#[test]
fn runs_advanced_in_turn_do_not_disturb_each_other() {
    let rows = table::rows(9, 40_000, true);
    let Opened { file, mut cube } = Opened::new(table::file(&rows));
    cube.supply(0, &file).unwrap();
    let question = |from| Question {
        filter: [(1, vec![Clause::Range(Some(from), None)]), (2, vec![Clause::Range(Some(3), None)])].into(),
        by: vec![(0, 1)],
        select: vec![("cov", 0, 1)],
    };
    let start =
        |question: Question| (cube.start(&Query::parse(&question.json()).unwrap()).unwrap(), question);
    let mut runs: Vec<_> = [1, 2, 3].map(question).map(start).into();
    let mut pauses = 0;
    while !runs.is_empty() {
        runs.retain_mut(|(run, question)| match cube.advance(run).unwrap() {
            Step::Done(answer) => {
                question.check(&answer, &rows);
                false
            }
            _ => {
                pauses += 1;
                true
            }
        });
    }
    assert!(pauses >= 3, "the work was not cut into steps");
}
