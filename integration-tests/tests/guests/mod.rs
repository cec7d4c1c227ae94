//! Real guests behind real HAProxy, on a cloud without Ceilometer. They share one HAProxy and a few
//! cores, so `integration-tests/run guests` runs one test at a time.

mod balancer;
mod draining;
mod load;
mod resize;
mod signals;
mod site;
mod traffic;
