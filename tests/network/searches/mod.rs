//! Departure times, limits, skylines and several paths, against searches that try everything.

mod brute_force;
mod departures;
mod routes;
mod scenarios;
