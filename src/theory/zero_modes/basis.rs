//! Functions of shape: monomials in the variables, each summed over the relabellings of the points.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::cloud::{Lanes, Problem};
use super::generator::Variables;

/// Every monomial of exactly these degrees in u, v and w. As Σu = Σv = 1, lower degrees in those
/// two are included. In a signed mode, each monomial also has one factor y.
pub type Degrees = [usize; 3];

/// A monomial, as its parent in a tree times one more variable.
struct Node {
    depth: usize,
    variable: usize,
    /// The function that it is a term of, if any.
    function: Option<usize>,
}

pub struct Basis {
    /// Depth first, so that a node's parent is the last one seen at the depth above.
    nodes: Vec<Node>,
    pub size: usize,
}

/// φ, and the factors of 1, λ and λ² in T^(1−λ) L (T^λ φ).
pub type Terms = [Lanes; 4];

impl Basis {
    pub fn new(problem: Problem, degrees: &[Degrees]) -> Self {
        let pairs = problem.pairs();
        let count = pairs.len();
        let first_y = 2 * count + 1;
        let relabelled = |order: Vec<usize>| -> Vec<usize> {
            let image = |&[i, j]: &[usize; 2]| {
                pairs.iter().position(|pair| pair.contains(&order[i]) && pair.contains(&order[j]))
            };
            let images: Vec<usize> = pairs.iter().filter_map(image).collect();
            let v_images = images.iter().map(|image| count + image);
            let y_images = order.iter().map(|point| first_y + point);
            images.iter().copied().chain(v_images).chain([2 * count]).chain(y_images).collect()
        };
        let relabellings: Vec<_> =
            (0..problem.points).permutations(problem.points).map(relabelled).collect();
        let mut functions = BTreeMap::new();
        let mut size = 0;
        for &[u, v, w] in degrees {
            let u_factors = (0..count).combinations_with_replacement(u);
            let v_factors = (count..2 * count).combinations_with_replacement(v);
            for (u_factors, v_factors) in u_factors.cartesian_product(v_factors) {
                let even = [u_factors, v_factors, vec![2 * count; w]].concat();
                let image = |images: &Vec<usize>, monomial: &[usize]| {
                    monomial.iter().map(|&x| images[x]).sorted().collect_vec()
                };
                // Σy = 0, so y times a symmetric monomial adds up to nothing.
                let vanishes =
                    problem.is_signed() && relabellings.iter().all(|it| image(it, &even) == even);
                let monomial = [even, vec![first_y; problem.is_signed().into()]].concat();
                if !vanishes && !functions.contains_key(&monomial) {
                    functions.extend(relabellings.iter().map(|it| (image(it, &monomial), size)));
                    size += 1;
                }
            }
        }
        let mut nodes = Vec::new();
        let mut last = &[][..];
        for (monomial, &function) in &functions {
            let shared = monomial.iter().zip(last).take_while(|(a, b)| a == b).count();
            let node = |depth| Node {
                depth,
                variable: monomial[depth],
                function: (depth + 1 == monomial.len()).then_some(function),
            };
            nodes.extend((shared..monomial.len()).map(node));
            last = monomial;
        }
        Self { nodes, size }
    }

    pub fn at(&self, Variables { values, drift, spread }: &Variables) -> Vec<Terms> {
        const DEEPEST: usize = 24;
        let t = values.len() - 1;
        // By depth: e^F, L F + Γ(F, F), and Γ(F, ln T).
        let mut stack = [[Lanes::ONE, Lanes::ZERO, Lanes::ZERO]; DEEPEST];
        let mut path = [0; DEEPEST];
        let mut sums = vec![[Lanes::ZERO; 3]; self.size];
        for &Node { depth, variable, function } in &self.nodes {
            let [value, generated, with_t] = stack[depth];
            let row = &spread[variable];
            let cross = path[..depth].iter().fold(Lanes::ZERO, |sum, &earlier| sum + row[earlier]);
            let next = [
                value * values[variable],
                generated + drift[variable] + row[variable] + cross + cross,
                with_t + row[t],
            ];
            (stack[depth + 1], path[depth]) = (next, variable);
            if let Some(function) = function {
                let [a, b, c] = sums[function];
                sums[function] = [a + next[0], b + next[0] * next[1], c + next[0] * next[2]];
            }
        }
        let terms = |[value, generated, with_t]: [Lanes; 3]| {
            [value, generated, value * drift[t] + 2.0 * with_t, value * spread[t][t]]
        };
        sums.into_iter().map(terms).collect()
    }
}
