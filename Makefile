PYTHON ?= python3
SITE ?= meadow
PYTEST_ARGS ?= -n auto --maxprocesses 4 --dist worksteal
CHOICE := not twin

# Python compiles what is imported, once. pip would compile all, which takes a minute.
unexport PYTHONDONTWRITEBYTECODE

SHELL := bash
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --no-compile --constraint constraints.txt
PROJECT := pyproject.toml constraints.txt
# Where ROS is neither installed nor to be had as wheels, its tests skip.
HAS_ROS := $(or $(ROS_DISTRO),$(filter Linux-x86_64,$(shell uname -s)-$(shell uname -m)))
CONDA := $(firstword $(shell command -v micromamba mamba conda))

.PHONY: run test test-all lint workspace gazebo system clean

run: .venv/.core
	$(BIN)/stalc run maps/$(SITE)/mission.yaml --out out/$(SITE)

test: .venv/.extras system $(if $(CONDA),$(BIN)/geckodriver) $(if $(HAS_ROS),workspace)
	. $(BIN)/activate && if [ -f install/setup.bash ]; then . install/setup.bash; fi && \
		OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 pytest -m '$(CHOICE)' $(PYTEST_ARGS)

test-all: CHOICE :=
test-all: test

lint: .venv/.extras
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

workspace: .venv/.extras
	tools/build_workspace.sh

gazebo: | $(BIN)/pip
	tools/install_gazebo.sh

system:
	tools/install_system_packages.sh

clean:
	rm -rf .venv .gazebo build install log

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "STALC needs Python 3.11 or newer: try make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

# Debian has Firefox but not its driver. Without that, the tests in Firefox skip.
$(BIN)/geckodriver: | $(BIN)/pip
	$(CONDA) create --yes --quiet --prefix $(CURDIR)/.venv/gecko --override-channels \
		--channel conda-forge geckodriver=0.37.1
	ln -sf ../gecko/bin/geckodriver $@

.venv/.core: $(PROJECT) | $(BIN)/pip
	$(INSTALL) --editable '.[study]'
	@touch $@

.venv/.extras: $(PROJECT) | $(BIN)/pip
	$(INSTALL) --editable '.[all,dev]'
	@touch $@ .venv/.core
