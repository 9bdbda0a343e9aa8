//! Running sums, as `shaders-glsl/math/sums.glsl` draws from them.

/// From 0 to 1, and even if all weights are zero.
pub fn running_sums(weights: &[f64]) -> Vec<f32> {
    let total = weights.iter().sum::<f64>();
    let mut sum = 0.0;
    let mut sums = vec![0.0];
    for weight in weights {
        sum += if total > 0.0 { weight / total } else { 1.0 / weights.len() as f64 };
        sums.push(sum as f32);
    }
    sums
}

/// Those of a grid's rows, and then those within each row.
pub fn grid_sums(weights: &[f64], width: usize) -> Vec<f32> {
    let row_weights: Vec<f64> = weights.chunks(width).map(|row| row.iter().sum()).collect();
    running_sums(&row_weights).into_iter().chain(weights.chunks(width).flat_map(running_sums)).collect()
}
