//! The kinds of model.

use serde::{Deserialize, Serialize};

/// The network that gives the counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Architecture {
    /// The dimensions' embeddings are multiplied. It is the more accurate at any size, and the faster.
    #[default]
    Product,
    /// They are concatenated and read by an MLP, as in the paper of that name.
    NeuralCubes,
}

impl Architecture {
    pub fn name(self) -> &'static str {
        match self {
            Self::Product => "product",
            Self::NeuralCubes => "neuralcubes",
        }
    }
}
