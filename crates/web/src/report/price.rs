//! What an instance costs, in the user's own currency.

use std::str::FromStr;

use crate::parts::grouped;

/// The price of one instance-hour, and the currency as it was written around the number.
#[derive(Clone)]
pub struct Price {
    before: String,
    hourly: f64,
    after: String,
}

impl FromStr for Price {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_currency = |c: char| !c.is_ascii_digit() && !".,-".contains(c);
        let (before, rest) = text.split_at(text.len() - text.trim_start_matches(is_currency).len());
        let (number, after) = rest.split_at(rest.trim_end_matches(is_currency).len());
        let hourly = number.parse().ok().filter(|hourly| (1e-9..1e12).contains(hourly));
        let hourly =
            hourly.ok_or("a price is above zero and has a decimal point, as in 0.12 EUR")?;
        Ok(Self { before: before.to_owned(), hourly, after: after.to_owned() })
    }
}

impl Price {
    /// What so many instance-hours cost.
    pub fn of(&self, instance_hours: f64) -> String {
        let money = self.hourly * instance_hours;
        let digits = grouped(money, if money.abs() < 100.0 { 2 } else { 0 });
        let (sign, digits) = digits.strip_prefix('−').map_or(("", &*digits), |rest| ("−", rest));
        format!("{sign}{}{digits}{}", self.before, self.after)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_currency_stays_where_it_was_written() {
        let cases = [("0.5", 3.0), ("$0.12", -10_000.0), ("2 EUR", 1000.0)];
        let shown = cases.map(|(price, hours)| price.parse::<Price>().unwrap().of(hours));
        assert_eq!(shown, ["1.50", "−$1,200", "2,000 EUR"]);
    }

    #[test]
    fn what_is_no_price_is_refused() {
        for text in ["", "free", "0", "-1", "0,12", "1e99", "1 or 2"] {
            assert!(text.parse::<Price>().is_err(), "{text}");
        }
    }
}
