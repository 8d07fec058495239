//! The state of one solve, and its search for good plans.

use std::rc::Rc;

use rand::RngExt;
use rand_pcg::Pcg32;

use super::anchors::propose;
use super::horizon::Forecast;
use super::lanes::Lanes;
use super::master::Shares;
use super::pays::Pays;
use super::pool::{Plan, Pool};
use super::pricing::{Pricer, Query};
use super::problem::ShotProblem;
use super::region::Domain;
use super::scorer::exact_pays;
use super::sight::Viewer;
use super::view::{Column, View};
use crate::Cutoff;
use crate::cutoff::{Stoppable, WorkMeter};

pub(super) struct Search<'a> {
    pub problem: &'a ShotProblem,
    pub forecast: &'a Forecast,
    pub views: Vec<View<'a>>,
    pub pool: Pool,
    /// The best plan so far.
    pub plan: Plan,
    /// What it earns, in the forecast's units.
    pub reward: f64,
    /// In the same units.
    pub bound: f64,
    pub meter: WorkMeter<'a>,
    pub pricer: Pricer,
    /// An entry for each target.
    pub scratch: Vec<Lanes>,
    /// How many heads' staying has been scored.
    pub scored: usize,
    random: Pcg32,
}

impl<'a> Search<'a> {
    /// Has a legal plan from the start: every head stays.
    pub fn new(
        problem: &'a ShotProblem,
        forecast: &'a Forecast,
        cutoff: &'a mut dyn Cutoff,
    ) -> Self {
        let heads = problem.heads.iter();
        let views: Vec<View> = heads
            .map(|head| View::new(problem, head, forecast))
            .collect();
        let staying = views.iter().map(|view| {
            Rc::new(Column {
                choice: view.staying(),
                pays: Pays::default(),
            })
        });
        let plan = Plan(staying.collect());
        let values = problem.targets.iter().map(|target| target.value);
        let offered: f64 = values.map(|value| value / forecast.unit_value).sum();
        Self {
            problem,
            forecast,
            views,
            pool: Pool(plan.0.iter().map(|column| vec![column.clone()]).collect()),
            plan,
            reward: 0.0,
            bound: offered,
            meter: WorkMeter::new(cutoff, offered * forecast.unit_value),
            pricer: Pricer::default(),
            scratch: vec![Lanes::ZERO; problem.targets.len()],
            scored: 0,
            random: Pcg32::new(0, 0),
        }
    }

    /// Scores staying, then gives each head its best anchored response to the others, twice over.
    pub fn start(&mut self) -> Stoppable {
        let heads = 0..self.views.len();
        heads.clone().try_for_each(|head| self.score_stay(head))?;
        for head in heads.clone() {
            self.views[head].look(&mut self.meter)?;
            self.respond_anchored(head, 2.0_f64 as usize)?;
        }
        for head in heads {
            self.respond_anchored(head, 1.0_f64 as usize)?;
        }
        Ok(())
    }

    fn score_stay(&mut self, head: usize) -> Stoppable {
        let view = &self.views[head];
        let motion = view.stay.map(|stop| view.head.obey(stop));
        let viewer = Viewer::new(view.head, self.forecast);
        let column = Rc::new(Column {
            choice: view.staying(),
            pays: exact_pays(self.problem, &viewer, motion.or(view.head.motion)),
        });
        self.pool.0[head][0] = column.clone();
        self.plan.0[head] = column;
        self.scored += 1;
        self.offer(&self.plan.clone())?;
        self.meter.spend(2000 + 20 * self.problem.targets.len())
    }

    fn respond_anchored(&mut self, head: usize, new_rates: usize) -> Stoppable {
        self.plan.cover(Some(head), &mut self.scratch);
        let columns = propose(
            &mut self.views[head],
            &self.scratch,
            new_rates,
            &mut self.pricer,
            &mut self.meter,
        )?;
        self.respond_with(head, columns)
    }

    /// Gives each head in turn its best response among all its shots.
    pub fn respond_exactly(&mut self, tolerance: f32) -> Stoppable {
        for head in 0..self.views.len() {
            self.plan.cover(Some(head), &mut self.scratch);
            let known = self.pool.best(head, &self.scratch, &mut self.meter)?;
            let query = Query {
                prices: &self.scratch,
                domain: &Domain::ALL,
                known: known.map_or(0.0, |(_, profit)| profit),
                tolerance,
            };
            let mut columns = Vec::new();
            self.pricer
                .price(&self.views[head], query, &mut columns, &mut self.meter)?;
            self.respond_with(head, columns)?;
        }
        Ok(())
    }

    fn respond_with(&mut self, head: usize, columns: Vec<Column>) -> Stoppable {
        for column in columns {
            self.pool.add(head, column);
        }
        let mut plan = self.plan.clone();
        if plan.respond(head, &self.pool, &mut self.scratch, &mut self.meter)? {
            self.offer(&plan)?;
        }
        Ok(())
    }

    /// Rounds a relaxation in several ways, improves each by best responses, and gives the best.
    pub fn round(&mut self, pool: &Pool, shares: &Shares) -> Stoppable<Plan> {
        let mut best = self.plan.clone();
        let mut most = -1.0;
        let inside = pool.0.iter().zip(&best.0);
        if inside
            .into_iter()
            .all(|(all, own)| all.iter().any(|one| Rc::ptr_eq(one, own)))
        {
            most = self.reward;
        }
        for attempt in 0..4.0_f64 as usize {
            let mut plan = self.plan.clone();
            for (head, columns) in pool.0.iter().enumerate() {
                if let Some(index) = self.draw(&shares[head], attempt == 0) {
                    plan.0[head] = columns[index].clone();
                }
            }
            let first = self.random.random_range(0..self.views.len());
            plan.descend(first, pool, &mut self.scratch, &mut self.meter)?;
            let reward = self.offer(&plan)?;
            if reward > most {
                most = reward;
                best = plan;
            }
        }
        Ok(best)
    }

    fn draw(&mut self, shares: &[f32], likeliest: bool) -> Option<usize> {
        if likeliest {
            return (0..shares.len()).max_by(|a, b| shares[*a].total_cmp(&shares[*b]));
        }
        let mut left = self.random.random::<f32>() * shares.iter().sum::<f32>();
        let drawn = shares.iter().position(|share| {
            left -= share;
            left <= 0.0
        });
        drawn.or(shares.len().checked_sub(1))
    }

    /// Keeps the plan if it is the best so far, and gives its reward.
    fn offer(&mut self, plan: &Plan) -> Stoppable<f64> {
        let reward = plan.reward(&mut self.scratch);
        if reward > self.reward * (1.0 + 1e-7) {
            self.plan = plan.clone();
            self.reward = reward;
            self.meter.progress.reward = reward * self.forecast.unit_value;
        }
        let targets = self.scratch.len();
        self.meter.spend(plan.work(targets) + 2 * targets)?;
        Ok(reward)
    }

    pub fn lower_bound_to(&mut self, bound: f64) {
        self.bound = self.bound.min(bound);
        self.meter.progress.bound = self.bound * self.forecast.unit_value;
    }
}
