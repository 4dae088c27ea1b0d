"""Finds the packages. pyproject.toml cannot both search `src` and add the folders beside it."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages("src"), "pipefit.example", "pipefit.flows", "pipefit.tasks"],
    script_name="setup.py",  # which keeps this file out of pipefit.example
)
