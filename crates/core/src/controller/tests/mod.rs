mod lateness;
mod models;
mod notifications;
mod rules;
