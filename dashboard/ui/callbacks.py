"""Callbacks that reach every app of a process. Dash's own `callback` serves only the first one built."""

from dash import hooks

callback = hooks.callback
clientside_callback = hooks.clientside_callback
