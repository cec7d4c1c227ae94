mod notifications;
mod rules;
