//! `simcare._native`: requests come in as JSON, and tables go out as Parquet.
//!
//! Nothing here calls back into Python. The package does the work on a thread of its own, and
//! follows it through a [`Control`].

mod control;

use std::ffi::OsString;
use std::path::PathBuf;

use pyo3::exceptions::{PyException, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use serde_json::json;
use simcare::study::{Request, Watcher};
use simcare::{Execution, ResultSet, Scenario, Simulator};

use control::Control;

// Elsewhere it is not known to get along with the copies of mimalloc in Python and pyarrow.
#[cfg(target_os = "linux")]
#[global_allocator]
static ALLOCATOR: simcare::Allocator = simcare::Allocator::new();

pyo3::create_exception!(simcare._native, Fault, PyException);

fn fault(error: simcare::Error) -> PyErr {
    Fault::new_err((error.is_wrong_input(), json!(error.problems()).to_string()))
}

#[pyclass(frozen, module = "simcare._native")]
struct Results(ResultSet);

#[pymethods]
impl Results {
    fn text(&self) -> String {
        self.0.to_string()
    }

    fn json(&self) -> &str {
        self.0.to_json()
    }

    fn warnings(&self) -> String {
        json!(self.0.warnings()).to_string()
    }

    fn proposals(&self) -> Vec<Vec<String>> {
        self.0.proposals().to_vec()
    }

    fn means(&self, indicator: &str) -> Vec<Option<f64>> {
        let scenarios = self.0.outcome().into_iter().flat_map(|outcome| outcome.scenarios());
        scenarios.map(|scenario| scenario.estimate(indicator)?.mean).collect()
    }

    fn indicators(&self) -> Vec<&str> {
        let indicators = self.0.outcome().into_iter().flat_map(|outcome| outcome.indicators());
        indicators.map(|indicator| indicator.name.as_str()).collect()
    }

    fn tables(&self, py: Python<'_>) -> Vec<&str> {
        py.detach(|| self.0.tables().map(|table| table.name()).collect())
    }

    fn parquet<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = py.detach(|| self.0.table(name)?.to_parquet()).map_err(fault)?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn workbook<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = py.detach(|| self.0.workbook()).map_err(fault)?;
        Ok(PyBytes::new(py, &bytes))
    }

    fn report(&self, py: Python<'_>) -> PyResult<String> {
        py.detach(|| self.0.report()).map_err(fault)
    }

    fn save_report(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save_report(path)).map_err(fault)
    }
}

#[pyfunction]
fn work(py: Python<'_>, request: &str, control: &Control) -> PyResult<Results> {
    let request: Request =
        serde_json::from_str(request).map_err(|error| PyTypeError::new_err(error.to_string()))?;
    let results =
        py.detach(|| Execution::new(&Simulator::new()).watcher(control).perform(&request));
    let doubts = results.as_ref().err().into_iter().flat_map(simcare::Error::warnings);
    doubts.for_each(|warning| control.warn(warning));
    results.map(Results).map_err(fault)
}

#[pyfunction]
fn open(py: Python<'_>, folder: PathBuf) -> PyResult<Results> {
    py.detach(|| ResultSet::open(folder)).map(Results).map_err(fault)
}

#[pyfunction]
fn built_in() -> Vec<&'static str> {
    Scenario::built_in().collect()
}

#[pyfunction]
fn command(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| simcare::cli::main_with(Simulator::new(), &launcher, arguments))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add("Fault", module.py().get_type::<Fault>())?;
    module.add_class::<Control>()?;
    module.add_class::<Results>()?;
    module.add_function(wrap_pyfunction!(work, module)?)?;
    module.add_function(wrap_pyfunction!(open, module)?)?;
    module.add_function(wrap_pyfunction!(built_in, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)
}
