//! Rounding weights to bytes, and packing them within a budget.

use miniz_oxide::deflate::compress_to_vec;
use ndarray::Array2;
use rayon::prelude::*;
use serde::Serialize;

use crate::matrix::{Matrix, Quantised};
use crate::product::Product;
use crate::stored::{Stored, WEIGHT_SHIFT, WEIGHT_STEPS};

const LARGEST_CODE: f32 = 250.0;
/// What a part's length takes in the list of parts, at most.
const PART_OVERHEAD_BYTES: usize = 4;

fn deflate(bytes: &[u8]) -> Vec<u8> {
    compress_to_vec(bytes, 9)
}

fn serialise(value: &impl Serialize) -> Vec<u8> {
    postcard::to_allocvec(value).expect("a vector takes any number of bytes")
}

/// The bytes that a value takes as a part of its own.
pub(super) fn part_bytes(value: &impl Serialize) -> usize {
    deflate(&serialise(value)).len() + PART_OVERHEAD_BYTES
}

pub(super) fn write(stored: &Stored) -> Vec<u8> {
    let parts = [serialise(&stored.frame), serialise(&stored.head), serialise(&stored.networks)];
    serialise(&parts.iter().chain(&stored.planes).map(|part| deflate(part)).collect::<Vec<_>>())
}

pub(super) fn weights(weights: &[f32]) -> Vec<u8> {
    let code = |weight: &f32| (((weight.ln() + WEIGHT_SHIFT) * WEIGHT_STEPS).round() as u16).to_be_bytes();
    (0..2).flat_map(|byte| weights.iter().map(move |weight| code(weight)[byte])).collect()
}

/// A matrix in which each row's largest weight is about ± `levels`.
pub(super) fn quantise(matrix: &Array2<f32>, levels: f32) -> Quantised {
    let mut quantised = Quantised::default();
    for row in matrix.rows() {
        let largest = row.fold(0.0, |largest, weight| weight.abs().max(largest));
        let code = (0..u8::MAX).find(|&code| Quantised::scale(code) * levels >= largest).unwrap_or(u8::MAX);
        quantised.scales.push(code);
        quantised.weights.extend(row.iter().map(|weight| (weight / Quantised::scale(code)).round() as i8));
    }
    quantised
}

/// A plane's bytes, and what they take as a part. A unit of average weight codes a share of 1 as `fineness`.
/// Heavier units get finer codes, though not in proportion.
pub(super) fn plane(plane: &Matrix, weights: &[f32], fineness: f32) -> (Vec<u8>, usize) {
    let (units, mean_weight) = (weights.len(), weights.iter().sum::<f32>() / weights.len() as f32);
    let mut peaks = vec![0.0f32; units];
    plane
        .values
        .chunks(units)
        .for_each(|row| peaks.iter_mut().zip(row).for_each(|(peak, share)| *peak = peak.max(*share)));
    let scale = |(weight, peak): (&f32, &f32)| {
        (fineness * (weight / mean_weight).powf(0.25)).max(0.75 / peak.sqrt()).min(LARGEST_CODE / peak.sqrt())
    };
    let scales: Vec<f32> = weights.iter().zip(&peaks).map(scale).collect();
    let codes: Vec<u8> = plane
        .values
        .iter()
        .zip(scales.iter().cycle())
        .map(|(share, scale)| (share.sqrt() * scale + 0.5) as u8)
        .collect();
    let before = std::iter::repeat_n(&0, units).chain(&codes);
    let differences = codes.iter().zip(before).map(|(code, before)| code.wrapping_sub(*before));
    let forms = [[&[0], &codes[..]].concat(), [1].into_iter().chain(differences).collect()];
    let [plain, differences] = forms.map(|bytes| (deflate(&bytes).len() + PART_OVERHEAD_BYTES, bytes));
    let (len, bytes) = plain.min(differences);
    (bytes, len)
}

/// The plane of a single unit, as fine as can be. No class is rounded down to nothing.
pub(super) fn lone_plane(plane: &Matrix) -> Vec<u8> {
    let peak = plane.values.iter().fold(0.0, |peak, share| share.max(peak));
    let codes =
        plane.values.iter().map(|share| ((share / peak).sqrt() * LARGEST_CODE).round().max(1.0) as u8);
    [0].into_iter().chain(codes).collect()
}

/// The first of some dimensions' planes, as fine as lets all of them fit in so many bytes.
pub(super) fn first_plane(product: &Product, dimensions: &[usize], budget_bytes: usize) -> (Vec<u8>, usize) {
    let pack =
        |dimension: usize, fineness: f32| plane(&product.planes[dimension], &product.weights, fineness);
    let (mut fits, mut too_fine) = (0.5f32, 2048.0f32);
    for _ in 0..9 {
        let fineness = (fits * too_fine).sqrt();
        let bytes: usize = dimensions.par_iter().map(|&dimension| pack(dimension, fineness).1).sum();
        *(if bytes <= budget_bytes { &mut fits } else { &mut too_fine }) = fineness;
    }
    pack(dimensions[0], fits)
}
