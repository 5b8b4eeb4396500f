"""Steiner trees and routes: S*, and what improves on it."""
