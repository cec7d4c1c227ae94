//! `tideline forecast`: the next values, or how each method would have done.

mod comparison;
mod outlook;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use tideline_core::forecast::{Adjusted, AnyForecaster, Estimate, Forecaster, Method, Padding};
use tideline_core::time::parse_duration;
use tideline_lab::backtest::{Prediction, predictions};

use self::comparison::Comparison;
use self::outlook::Outlook;
use crate::input::{FileArgs, Trace, bad_input};
use crate::output::{Output, progress, write_csv};
use crate::overwrite;

const MOST_SLOTS_AHEAD: usize = 100_000;

#[derive(clap::Args)]
pub(crate) struct Args {
    #[command(flatten)]
    input: FileArgs,
    /// auto, last, ar, kriging, kswsvr, shape, neural or regression [default: auto, or all of
    /// them with --backtest]
    #[arg(long)]
    method: Option<Method>,
    /// How far ahead to forecast [default: 12 slots]
    #[arg(long, value_name = "DURATION", value_parser = parse_duration)]
    #[arg(conflicts_with = "backtest")]
    horizon: Option<Duration>,
    /// Score one-step forecasts on the last three quarters of the history instead
    #[arg(long)]
    backtest: bool,
    /// Adjust forecasts by their recent errors, so that fewer fall short, with this padding after
    /// a large shortfall: none, deviation or ratio
    #[arg(long, value_name = "PADDING")]
    adjust: Option<Padding>,
    /// Write each slot's forecast and 90% range, made from earlier slots only
    #[arg(long, value_name = "OUT.csv")]
    predictions: Option<PathBuf>,
}

pub(super) fn run(args: &Args, output: Output) -> Result<()> {
    overwrite::check(&args.input.files, &[("--predictions", args.predictions.as_ref())])?;
    let trace = args.input.trace()?;
    let slots = args.horizon.map_or(12, |horizon| trace.clock.grid.slots_in(horizon));
    if !(1..=MOST_SLOTS_AHEAD).contains(&slots) {
        return Err(bad_input(format_args!("--horizon must cover 1 to {MOST_SLOTS_AHEAD} slots")));
    }
    let chosen = Run::over(&trace, args.method.unwrap_or(Method::Auto), args.adjust);
    if let Some(path) = &args.predictions {
        chosen.write(path, &trace)?;
    }
    let too_short =
        || args.input.fault(format_args!("{:?} needs at least two readings", trace.column));
    if args.backtest {
        output.print(&Comparison::of(&trace, &chosen, args.method.is_none()).ok_or_else(too_short)?)
    } else {
        output.print(&Outlook::of(&trace, &chosen, slots).ok_or_else(too_short)?)
    }
}

/// One forecaster after it has been through a history.
struct Run {
    method: Method,
    adjust: Option<Padding>,
    forecaster: Box<dyn Forecaster>,
    predictions: Vec<Prediction>,
    took: Duration,
}

impl Run {
    fn over(trace: &Trace, method: Method, adjust: Option<Padding>) -> Self {
        let plain = AnyForecaster::new(method, trace.clock.grid);
        let mut forecaster: Box<dyn Forecaster> = match adjust {
            Some(padding) => Box::new(Adjusted::new(plain, padding)),
            None => Box::new(plain),
        };
        let (bar, start) = (progress(method.name(), trace.series.values.len()), Instant::now());
        let each = predictions(forecaster.as_mut(), &trace.series, &trace.clock);
        let predictions = bar.wrap_iter(each).collect();
        Self { method, adjust, forecaster, predictions, took: start.elapsed() }
    }

    fn write(&self, path: &Path, trace: &Trace) -> Result<()> {
        let rows = self.predictions.iter().map(|prediction| {
            let Estimate { value, low, high } = prediction.estimate;
            let time = trace.clock.grid.start_of(prediction.slot);
            vec![time.to_string(), value.to_string(), low.to_string(), high.to_string()]
        });
        write_csv(path, &["timestamp", "forecast", "low", "high"], rows)
    }
}
