mod lateness;
mod notifications;
mod rules;
