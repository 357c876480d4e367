//! The generator L of the points' motion, applied to the variables that functions of shape are
//! built from. For F linear in their logarithms, L e^F = e^F (L F + Γ(F, F)), with no differencing.
//!
//! With T = Σ|r|^g and R² = Σ|r|², the variables are, in order: u = |r|^g/T for each pair, which
//! has the cusp where two points meet; v = |r|²/R² for each pair; and w = cgR⁴/(A + cgR⁴), where
//! A = 16 Σ (a triangle's area)², which tells nearly collinear shapes apart. A signed mode also
//! has y = X/T^(1/g) for each point, where X is its x measured from the centre of the points.

use super::cloud::{Cloud, Lanes, Pair, Problem};

/// The constant c in w.
const COLLINEAR: f64 = 0.07;

fn sum(terms: impl Iterator<Item = Lanes>) -> Lanes {
    terms.fold(Lanes::ZERO, |sum, term| sum + term)
}

/// Gives a symmetric matrix one more row and column.
fn extend_symmetric(matrix: &mut Vec<Vec<Lanes>>, mut row: Vec<Lanes>, diagonal: Lanes) {
    matrix.iter_mut().zip(&row).for_each(|(earlier, &entry)| earlier.push(entry));
    row.push(diagonal);
    matrix.push(row);
}

/// Each variable at some shapes, and then T.
pub struct Variables {
    pub values: Vec<Lanes>,
    /// T · L ln x.
    pub drift: Vec<Lanes>,
    /// T · Γ(ln x, ln y).
    pub spread: Vec<Vec<Lanes>>,
}

/// A homogeneous function Q of the distances, as a function of their logarithms s.
struct Norm {
    value: Lanes,
    /// ∂Q/∂s_a.
    slopes: Vec<Lanes>,
    /// Σ Γ(s_a, s_b) ∂²Q/∂s_a∂s_b.
    curvature: Lanes,
}

pub struct Generator {
    problem: Problem,
    pairs: Vec<[usize; 2]>,
    /// A + cgR⁴ as a quadratic form in the squared distances, by Heron's formula.
    form: Vec<Vec<f64>>,
}

impl Generator {
    pub fn new(problem: Problem) -> Self {
        let pairs = problem.pairs();
        let entry = |a: &[usize; 2], b: &[usize; 2]| {
            let triangles = match a.iter().filter(|point| b.contains(point)).count() {
                2 => 2.0 - problem.points as f64,
                shared => shared as f64,
            };
            triangles + COLLINEAR * problem.g()
        };
        let form = pairs.iter().map(|a| pairs.iter().map(|b| entry(a, b)).collect()).collect();
        Self { problem, pairs, form }
    }

    /// Γ(e·(x_i − x_j), s_b) = ½ e · Cov(dx_i − dx_j, dr_b) · r_b / |r_b|², for a fixed vector e.
    fn spread_along(&self, e: &[Lanes; 3], [i, j]: [usize; 2], pairs: &[Pair], b: usize) -> Lanes {
        let dimension = self.problem.dimension;
        let between = |i: usize, j: usize| {
            let low = i.min(j);
            let high = i.max(j);
            if i == j {
                return Lanes::ZERO;
            }
            let tensor = &pairs[high * (high - 1) / 2 + low].tensor;
            sum((0..dimension)
                .map(|x| e[x] * sum((0..dimension).map(|y| tensor[x][y] * pairs[b].vector[y]))))
        };
        let [k, l] = self.pairs[b];
        (between(i, l) + between(j, k) - between(i, k) - between(j, l)) / (2.0 * pairs[b].square)
    }

    /// Γ(s_a, s_b).
    fn pair_spread(&self, pairs: &[Pair]) -> Vec<Vec<Lanes>> {
        let entry = |a: usize, b: usize| {
            self.spread_along(&pairs[a].vector, self.pairs[a], pairs, b) / pairs[a].square
        };
        (0..pairs.len()).map(|a| (0..pairs.len()).map(|b| entry(a, b)).collect()).collect()
    }

    /// A point's X, and Γ(ln X, s_b) for each pair b.
    fn position(&self, cloud: &Cloud, point: usize, pairs: &[Pair]) -> (Lanes, Vec<Lanes>) {
        let others = || 0..self.problem.points;
        let total = sum(others().map(|other| cloud[point][0] - cloud[other][0]));
        let x = [Lanes::ONE, Lanes::ZERO, Lanes::ZERO];
        let spread =
            |b| sum(others().map(|it| self.spread_along(&x, [point, it], pairs, b))) / total;
        (total / self.problem.points as f64, (0..pairs.len()).map(spread).collect())
    }

    /// T, R² and A + cgR⁴.
    fn norms(&self, pairs: &[Pair], spread: &[Vec<Lanes>]) -> [Norm; 3] {
        let all = || 0..pairs.len();
        let power_sum = |exponent: f64, term: fn(&Pair) -> Lanes| Norm {
            value: sum(pairs.iter().map(term)),
            slopes: pairs.iter().map(|pair| term(pair) * exponent).collect(),
            curvature: sum(all().map(|a| term(&pairs[a]) * spread[a][a])) * exponent.powi(2),
        };
        let term = |a: usize, b: usize| pairs[a].square * pairs[b].square * self.form[a][b];
        let rows: Vec<Lanes> = all().map(|a| sum(all().map(|b| term(a, b)))).collect();
        let flatness = Norm {
            value: sum(rows.iter().copied()),
            slopes: rows.iter().map(|&row| row * 4.0).collect(),
            curvature: sum(all()
                .map(|a| rows[a] * spread[a][a] + sum(all().map(|b| term(a, b) * spread[a][b]))))
                * 8.0,
        };
        [
            power_sum(self.problem.g(), |pair| pair.power),
            power_sum(2.0, |pair| pair.square),
            flatness,
        ]
    }

    pub fn at(&self, cloud: &Cloud) -> Variables {
        let problem = self.problem;
        let g = self.problem.g();
        let d = self.problem.dimension as f64;
        let pairs: Vec<Pair> = self
            .pairs
            .iter()
            .map(|&ends| Pair::new(problem, problem.dimension, cloud, ends))
            .collect();
        let count = pairs.len();

        // L and Γ of the logarithms: each distance's, and then each norm's by the chain rule.
        let outward = (d - 1.0) * (d - 2.0 + problem.xi() * (1.0 - 2.0 * problem.compressibility));
        let mut drift: Vec<Lanes> = pairs.iter().map(|pair| outward / pair.power).collect();
        let mut spread = self.pair_spread(&pairs);
        let norms = self.norms(&pairs, &spread);
        // L X = 0, and a function has only one factor X. So L ln X and Γ(ln X, ln X) always cancel,
        // and both are given as 0.
        let signed_points = (0..problem.points).filter(|_| problem.is_signed());
        let positions: Vec<_> = signed_points.map(|it| self.position(cloud, it, &pairs)).collect();
        for (_, with_pairs) in &positions {
            let mut row = with_pairs.clone();
            row.resize(spread.len(), Lanes::ZERO);
            extend_symmetric(&mut spread, row, Lanes::ZERO);
            drift.push(Lanes::ZERO);
        }
        for norm in &norms {
            let along = |row: &[Lanes]| {
                sum(norm.slopes.iter().zip(row).map(|(&slope, &entry)| slope * entry)) / norm.value
            };
            let row: Vec<Lanes> = spread.iter().map(|row| along(row)).collect();
            let diagonal = along(&row);
            drift.push(along(&drift) + norm.curvature / norm.value - diagonal);
            extend_symmetric(&mut spread, row, diagonal);
        }

        // Each variable's logarithm combines two logarithms of distances or norms.
        let [t, r, flatness] = norms.map(|norm| norm.value);
        let [at_t, at_r, at_flatness] = [0, 1, 2].map(|norm| count + positions.len() + norm);
        let u = (0..count).map(|a| (pairs[a].power / t, [(a, g), (at_t, -1.0)]));
        let v = (0..count).map(|a| (pairs[a].square / r, [(a, 2.0), (at_r, -1.0)]));
        let w = (COLLINEAR * g * r * r / flatness, [(at_r, 2.0), (at_flatness, -1.0)]);
        let y = (count..)
            .zip(&positions)
            .map(|(at, &(x, _))| (x * (t.ln() / -g).exp(), [(at, 1.0), (at_t, -1.0 / g)]));
        let (values, parts): (Vec<_>, Vec<_>) =
            u.chain(v).chain([w]).chain(y).chain([(t, [(at_t, 1.0), (at_t, 0.0)])]).unzip();
        let combine = |[(a, x), (b, y)]: [(usize, f64); 2], entry: &dyn Fn(usize) -> Lanes| {
            entry(a) * x + entry(b) * y
        };
        let row = |&first| {
            let half: Vec<Lanes> =
                (0..spread.len()).map(|b| t * combine(first, &|a| spread[a][b])).collect();
            parts.iter().map(|&second| combine(second, &|b| half[b])).collect()
        };
        Variables {
            values,
            drift: parts.iter().map(|&part| t * combine(part, &|a| drift[a])).collect(),
            spread: parts.iter().map(row).collect(),
        }
    }
}
