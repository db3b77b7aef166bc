//! Users' tables, coordinates and opening hours.
