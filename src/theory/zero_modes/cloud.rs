//! A few points carried by the ideal flow, whose increments over r have the covariance
//! d(r): (d − 1)(1 + ℘ξ) |r|^ξ along r, and (d − 1 + ξ − ℘ξ) |r|^ξ across it.

use std::array::from_fn;

use crate::model::noise::{gaussian, philox, split};

/// Several clouds at once, one in each lane.
pub type Lanes = wide::f64x4;
pub const LANES: usize = 4;
pub const MAX_POINTS: usize = 6;
const MAX_FREEDOM: usize = 3 * (MAX_POINTS - 1);

/// Unused points and components are zero, and so is the first point.
pub type Cloud = [[Lanes; 3]; MAX_POINTS];
pub type Tensor = [[Lanes; 3]; 3];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Problem {
    pub h: f64,
    pub points: usize,
    pub dimension: usize,
    pub compressibility: f64,
}

impl Problem {
    pub fn xi(self) -> f64 {
        2.0 * self.h
    }

    /// ζ2.
    pub fn g(self) -> f64 {
        2.0 - 2.0 * self.h
    }

    /// The ℘ from which points coalesce, and the cascade turns toward large scales.
    pub fn threshold(self) -> f64 {
        self.dimension as f64 / self.xi().powi(2)
    }

    /// The ℘ above which two points can meet, and so have a zero mode of positive degree.
    pub fn meeting_threshold(self) -> f64 {
        0.5 + (self.dimension as f64 - 2.0) / (2.0 * self.xi())
    }

    /// Whether the mode turns like a vector, as that of the signed third moment does.
    pub fn is_signed(self) -> bool {
        self.points == 3
    }

    /// The degree that dimensional analysis gives the mode: that of S₂^(n/2), or of Gℓ S₂.
    pub fn dimensional_zeta(self) -> f64 {
        if self.is_signed() { 1.0 + self.g() } else { 0.5 * self.points as f64 * self.g() }
    }

    pub fn pairs(self) -> Vec<[usize; 2]> {
        (0..self.points).flat_map(|j| (0..j).map(move |i| [i, j])).collect()
    }
}

/// What depends on one pair's separation.
#[derive(Clone, Copy, Default)]
pub struct Pair {
    pub vector: [Lanes; 3],
    pub square: Lanes,
    /// |r|^g.
    pub power: Lanes,
    pub tensor: Tensor,
}

impl Pair {
    #[inline(always)]
    pub fn new(problem: Problem, dimension: usize, cloud: &Cloud, [i, j]: [usize; 2]) -> Self {
        let vector: [Lanes; 3] = from_fn(|c| cloud[i][c] - cloud[j][c]);
        let square = vector[..dimension].iter().fold(Lanes::ZERO, |sum, &part| sum + part * part);
        let inverse_power = (square.ln() * (problem.h - 1.0)).exp();
        let d = dimension as f64;
        let xi = problem.xi();
        let compressibility = problem.compressibility;
        let diagonal = inverse_power * square * (d - 1.0 + xi * (1.0 - compressibility));
        let mut tensor = Tensor::default();
        for a in 0..dimension {
            for b in 0..dimension {
                tensor[a][b] =
                    -inverse_power * (xi * (1.0 - d * compressibility)) * vector[a] * vector[b];
            }
            tensor[a][a] += diagonal;
        }
        Self { vector, square, power: Lanes::ONE / inverse_power, tensor }
    }
}

/// Clouds that move, and are scaled back each time their size (T/pairs)^(1/g) passes 2.
pub struct Walk {
    problem: Problem,
    /// Δt over the least |r|^g.
    step: f64,
    /// A floor on the least |r|^g. It keeps a close pair from stalling a rough walk.
    floor: f64,
    pub cloud: Cloud,
    /// The Philox key from which the kicks are drawn.
    key: [u32; 2],
    count: u64,
}

impl Walk {
    /// Starts from Gaussian clouds. Walks of different seeds or streams are independent.
    pub fn new(problem: Problem, step: f64, floor: f64, seed: u64, stream: u32) -> Self {
        // The odd factor spreads neighbouring seeds apart, so that their streams share no key.
        let [low, high] = split(seed.wrapping_mul(0x9E37_79B9_7F4A_7C15));
        let [start_key, key] = [0, 1].map(|purpose| [low ^ stream, high ^ purpose]);
        let coordinate = |point: usize, c: usize| {
            let draw = |lane: usize| {
                let [a, b, ..] = philox([(3 * point + c) as u32, lane as u32, 0, 0], start_key);
                gaussian(a, b).re
            };
            if (1..problem.points).contains(&point) && c < problem.dimension {
                from_fn(draw).into()
            } else {
                Lanes::ZERO
            }
        };
        Self {
            problem,
            step,
            floor,
            cloud: from_fn(|point| from_fn(|c| coordinate(point, c))),
            key,
            count: 0,
        }
    }

    /// Walks until some lanes have doubled, and says which.
    pub fn double(&mut self) -> [bool; LANES] {
        match (self.problem.points, self.problem.dimension) {
            (4, 2) => self.walk(4, 2),
            (4, 3) => self.walk(4, 3),
            (points, dimension) => self.walk(points, dimension),
        }
    }

    /// 0 or ±√3, with the first five moments of a Gaussian. That is all that an Euler step needs.
    #[inline(always)]
    fn kicks(&mut self, count: usize) -> [Lanes; MAX_FREEDOM] {
        const SIXTH: u32 = 10_923;
        let size = (f64::from(1 << 15) / f64::from(SIXTH)).sqrt();
        let mut kicks = [[0.0; LANES]; MAX_FREEDOM + 1];
        for (i, two) in kicks[..count.next_multiple_of(2)].chunks_exact_mut(2).enumerate() {
            let words =
                philox([i as u32, 0, self.count as u32, (self.count >> 32) as u32], self.key);
            for (lane, word) in words.into_iter().enumerate() {
                for (kick, bits) in two.iter_mut().zip([word & 0xffff, word >> 16]) {
                    kick[lane] = size
                        * f64::from(i32::from(bits < SIXTH) - i32::from(bits > 0xffff - SIXTH));
                }
            }
        }
        self.count += 1;
        from_fn(|i| kicks[i].into())
    }

    /// Inlined, so that constant sizes unroll its loops.
    #[inline(always)]
    fn walk(&mut self, points: usize, dimension: usize) -> [bool; LANES] {
        let limit = (points * (points - 1) / 2) as f64 * self.problem.g().exp2();
        let freedom = dimension * (points - 1);
        let mut tensors = [[Tensor::default(); MAX_POINTS]; MAX_POINTS];
        let mut factor = [[Lanes::ZERO; MAX_FREEDOM]; MAX_FREEDOM];
        loop {
            let mut total = Lanes::ZERO;
            let mut least = Lanes::splat(f64::INFINITY);
            for (j, row) in tensors[..points].iter_mut().enumerate() {
                for (i, tensor) in row[..j].iter_mut().enumerate() {
                    let pair = Pair::new(self.problem, dimension, &self.cloud, [i, j]);
                    (*tensor, total, least) =
                        (pair.tensor, total + pair.power, least.fast_min(pair.power));
                }
            }
            let doubled = total.to_array().map(|total| total > limit);
            if doubled.contains(&true) {
                let scale = Lanes::from(doubled.map(|doubled| if doubled { 0.5 } else { 1.0 }));
                self.cloud.as_flattened_mut().iter_mut().for_each(|part| *part *= scale);
                return doubled;
            }
            // Cholesky's factor of Cov(dr_i0, dr_k0) = d(r_i0) + d(r_k0) − d(r_ik), column by
            // column.
            let kicks = self.kicks(freedom);
            let root_dt = (least.fast_max(self.floor.into()) * self.step).sqrt();
            for column in 0..freedom {
                let k = 1 + column / dimension;
                let b = column % dimension;
                let mut inverse = Lanes::ZERO;
                for row in column..freedom {
                    let i = 1 + row / dimension;
                    let a = row % dimension;
                    let covariance =
                        tensors[i][0][a][b] + tensors[k][0][a][b] - tensors[i][k][a][b];
                    let left = (0..column)
                        .fold(covariance, |left, m| left - factor[row][m] * factor[column][m]);
                    if row == column {
                        // Rounding can take the pivot of a very close pair below zero.
                        inverse = Lanes::ONE / left.fast_max(covariance * 1e-14).sqrt();
                    }
                    factor[row][column] = left * inverse;
                    self.cloud[i][a] += factor[row][column] * (kicks[column] * root_dt);
                }
            }
        }
    }
}

/// `count` lots of the shapes that clouds have when they double. Unlike Gaussian clouds, they
/// include the nearly collinear ones that rule a smooth flow. They need not be accurate.
pub fn shapes(problem: Problem, stream: u32, count: usize) -> Vec<Cloud> {
    const FORGETTING: usize = 10 * LANES;
    let mut walk = Walk::new(problem, 0.03, 0.03, 0, stream);
    let mut found = Vec::new();
    while found.len() < FORGETTING + LANES * count {
        let doubled = walk.double();
        let shape = |lane: usize| walk.cloud.map(|x| x.map(|part| part.to_array()[lane]));
        found.extend((0..LANES).filter(|&lane| doubled[lane]).map(shape));
    }
    let pack = |lot: &[[[f64; 3]; MAX_POINTS]]| {
        from_fn(|point| from_fn(|c| from_fn::<_, LANES, _>(|lane| lot[lane][point][c]).into()))
    };
    found[FORGETTING..].chunks_exact(LANES).take(count).map(pack).collect()
}
