mod fixtures;
mod lateness;
mod models;
mod notifications;
mod rules;
mod saved;
