//! Collects one metric's weights, and brings them to one fixed-point scale.

use super::MAX_TOTAL_WEIGHT;
use super::counted::counted;
use super::decimal::Decimal;
use super::report::Provenance;
use super::weight::Weight;
use crate::error::{Error, ErrorKind, Result};
use crate::storage::spill::{Array, Spill};

/// Weights that each still have their own number of decimals.
#[derive(Clone, Debug, Default)]
pub(super) struct UnscaledWeights {
    units: Array<u64>,
    /// The decimals of each weight, up to the last that has any.
    scales: Array<u8>,
    noisy: u64,
}

impl UnscaledWeights {
    pub fn new(spill: &Spill) -> Self {
        Self { units: spill.array(), scales: spill.array(), noisy: 0 }
    }

    pub fn len(&self) -> usize {
        self.units.len()
    }

    #[inline]
    pub fn push(&mut self, weight: Decimal) -> Result<()> {
        if weight.weight.decimals > 0 {
            self.scales.resize(self.units.len(), 0)?;
            self.scales.push(weight.weight.decimals)?;
        }
        self.noisy += u64::from(weight.noisy);
        self.units.push(weight.weight.units)
    }

    /// The weights in units of one scale, and its decimals. `asked` is the user's choice of
    /// decimals, and `noun` is what the account calls one of these weights.
    pub fn finish(
        mut self,
        asked: Option<u8>,
        noun: &str,
        origin: &mut Provenance,
    ) -> Result<(Array<u64>, u8)> {
        let decimals = self.fix_scale(asked, noun, origin)?;
        self.units.shrink_to_fit();
        Ok((self.units, decimals))
    }

    fn weight(&self, at: usize) -> Weight {
        Weight::from_units(self.units[at], self.scales.get(at).copied().unwrap_or(0))
    }

    fn fits(&self, decimals: u8, limit: u64) -> bool {
        let add = |sum: u64, at| sum.checked_add(self.weight(at).rounded_at(decimals)?);
        (0..self.units.len()).try_fold(0, add).is_some_and(|total| total < limit)
    }

    fn choose_scale(&self, asked: Option<u8>) -> Result<u8> {
        let wanted = asked.or(self.scales.iter().copied().max()).unwrap_or(0);
        if self.fits(wanted, MAX_TOTAL_WEIGHT) {
            return Ok(wanted);
        } else if !self.fits(0, MAX_TOTAL_WEIGHT) {
            let largest = (0..self.units.len()).map(|at| self.weight(at)).max().unwrap_or_default();
            let message = format!(
                "the weights are too large: they add up to 2^60 or more (the largest is {largest}), \
                 so a distance could overflow; use a coarser unit, and omit impassable edges"
            );
            return Err(Error::new(ErrorKind::Input, message));
        }
        // Since it rounds anyway, this leaves room for updates that raise weights.
        let scales: Vec<u8> = (1..wanted).collect();
        let most = scales.partition_point(|&d| self.fits(d, MAX_TOTAL_WEIGHT / 16)) as u8;
        if asked.is_none() {
            return Ok(most);
        }
        let message =
            format!("with {wanted} decimals a distance could overflow; ask for {most} or fewer");
        Err(Error::new(ErrorKind::Options, message))
    }

    /// Brings all weights to one scale, rounding each at most once, and notes any rounding.
    fn fix_scale(&mut self, asked: Option<u8>, noun: &str, origin: &mut Provenance) -> Result<u8> {
        let decimals = self.choose_scale(asked)?;
        if self.noisy > 0 {
            let weights = counted(self.noisy, noun);
            origin.notes.push(format!("rounded {weights} to 12 significant digits"));
        }
        if decimals == 0 && self.scales.is_empty() {
            return Ok(0);
        }
        let (mut rounded, mut zeroed, mut first) = (0, 0, None);
        for at in 0..self.units.len() {
            let weight = self.weight(at);
            let units = weight.rounded_at(decimals).unwrap_or(u64::MAX);
            if weight.decimals > decimals {
                rounded += 1;
                zeroed += u64::from(units == 0);
                first.get_or_insert((weight, Weight::from_units(units, decimals)));
            }
            self.units[at] = units;
        }
        if let Some((from, to)) = first {
            let why = if asked.is_some() { "as asked" } else { "so that no sum overflows" };
            let (weights, scale) = (counted(rounded, noun), counted(decimals.into(), "decimal"));
            let zeroed = if zeroed > 0 { format!("; {zeroed} became 0") } else { String::new() };
            let note =
                format!("rounded {weights} to {scale} {why}, such as {from} to {to}{zeroed}");
            origin.warnings.push(note);
        }
        Ok(decimals)
    }
}
