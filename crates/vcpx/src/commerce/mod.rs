//! A shop on the command line.

mod files;
mod impex;
mod items;
mod scratch;

use std::sync::Arc;

use vcpx_commerce::{Fault, Shop};

pub(crate) use self::files::{problem_of, read_seed};
pub(crate) use self::impex::impex;
pub(crate) use self::items::items;
pub(crate) use self::scratch::ScratchShop;
use crate::arguments::{ShopArguments, is_name};
use crate::problem::Problem;

impl ShopArguments {
    fn open(&self) -> Result<Arc<Shop>, Problem> {
        if !is_name(&self.tenant) {
            return Err(Problem::new("a tenant's id is up to 64 letters, digits, - and _"));
        }
        Ok(Shop::of(&self.data, &self.tenant))
    }

    fn open_existing(&self) -> Result<Arc<Shop>, Problem> {
        let missing =
            || Problem::in_file(&self.data, format!("the tenant {} has no items in this data folder", self.tenant));
        Some(self.open()?)
            .filter(|shop| shop.exists())
            .ok_or_else(|| missing().help("import some with `vcpx impex import`"))
    }
}

impl From<Fault> for Problem {
    fn from(fault: Fault) -> Self {
        if fault.failure.is_some() { Self::new(fault).blaming_the_script() } else { Self::new(fault) }
    }
}
