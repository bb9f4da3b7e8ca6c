//! The engine's errors as refusals.

use vcpx_pricing::PricingError;

use crate::{Ground, Refusal};

pub(crate) fn refuse(error: PricingError) -> Refusal {
    let ground = match error {
        PricingError::Storage(_) => Ground::Broken,
        PricingError::MasterData(_) => Ground::Unprocessable,
        PricingError::TooLarge(_) => Ground::TooLarge,
    };
    Refusal::new(ground, error.to_string())
}
