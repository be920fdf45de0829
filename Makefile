# Everything is built under out/. `make test FILTER=predict` runs the matching test files only,
# and `make test SLOW=true` adds the slow tests. `make test-all` runs everything.

LIBRARY := $(CURDIR)/out/library
INSTALLED := out/library/fastslgp/DESCRIPTION
SOURCES := DESCRIPTION NAMESPACE src/Makevars \
  $(shell find R src inst man $(wildcard data) -type f ! -name '*.o' ! -name '*.so')
C_UNITS := $(wildcard src/*.c src/*/*.c)
C_HEADERS := $(wildcard src/*/*.h)
C_FLAGS = $(shell R CMD config --cppflags | sed 's/-I/-isystem /g') \
  $(shell sed -n 's/^PKG_CPPFLAGS = //p' src/Makevars)
STRICT_CC = $(CC) $(C_FLAGS) -O2 -Wall -Wextra -pedantic -Werror -c -o /dev/null
JOBS ?= 2
SLOW ?= false

export FASTSLGP_SLOW_TESTS := $(SLOW)
OWN_LIBS := $(if $(R_LIBS),:$(R_LIBS))
export R_LIBS := $(LIBRARY):$(CURDIR)/out/cran$(OWN_LIBS)

.PHONY: demo test test-all test-older test-avx512 test-random test-install lint lint-r \
  lint-format lint-tidy lint-compile sanitize check docs site install suggests clean

demo: install
	Rscript inst/scripts/demo.R out/demo.png

# The files run side by side, so each takes one thread unless a test asks for more.
TEST = TESTTHAT_PARALLEL=true TESTTHAT_CPUS=$(JOBS) OMP_NUM_THREADS=1 OMP_WAIT_POLICY=passive \
  Rscript .ci/test.R

# Needs only testthat and R's recommended packages. Tests of other packages skip in their absence.
test: install
	Rscript .ci/install.R testthat
	$(TEST) '$(FILTER)'

test-all: suggests install
	FASTSLGP_SLOW_TESTS=true $(TEST) '$(FILTER)'

# The methods for other packages, on the system's versions of those and not CRAN's current ones.
test-older: suggests install
	R_LIBS='$(LIBRARY)$(OWN_LIBS)' $(TEST) '^(ecosystem|data-database)'

# `make test-all` makes a few hundred of these calls.
test-random: suggests install
	seq $(JOBS) | OMP_NUM_THREADS=1 OMP_WAIT_POLICY=passive \
	  xargs -n 1 -P $(JOBS) Rscript .ci/random-calls.R $$((10000 / $(JOBS)))

# Uses the tarball of `make check`.
test-install:
	Rscript .ci/test-install.R

# Runs the eight-lane kernels in emulation, for CPUs without AVX-512.
test-avx512: suggests
	mkdir -p out/emulated
	echo 'CPPFLAGS += -DFASTSLGP_EMULATE_AVX512' > out/emulated.mk
	R_MAKEVARS_USER='$(CURDIR)/out/emulated.mk' MAKEFLAGS=-j$(JOBS) \
	  R CMD INSTALL --preclean --clean --no-docs -l out/emulated .
	R_LIBS='$(CURDIR)/out/emulated':"$$R_LIBS" Rscript .ci/test.R \
	  '^(field-reference|engine-model|field-product|predict-panel|util-threads)$$' avx512

lint: lint-r lint-format lint-compile lint-tidy

lint-r: install
	Rscript .ci/install.R lintr
	Rscript .ci/lint.R

lint-format:
	clang-format --dry-run --Werror $(C_UNITS) $(C_HEADERS)

# Headers are checked through the files that include them. Apple's compiler has no OpenMP, so the
# code must also compile without it.
lint-compile:
	printf '%s\n' $(C_UNITS) | xargs -n 1 -P $(JOBS) $(STRICT_CC) -std=c11 -fopenmp
	printf '%s\n' $(C_UNITS) | xargs -n 1 -P $(JOBS) $(STRICT_CC) -std=c2x

lint-tidy:
	printf '%s\n' $(C_UNITS) | xargs -I FILE -P $(JOBS) clang-tidy --quiet FILE -- -std=c11 $(C_FLAGS)

sanitize: suggests
	.ci/sanitize

check: suggests
	Rscript .ci/check.R

docs: | out/library
	Rscript .ci/install.R roxygen2
	Rscript -e 'roxygen2::roxygenise(load_code = "source")'

# The README links to the vignettes' sources, and the site to their pages.
site: suggests install
	Rscript .ci/install.R pkgdown
	Rscript -e 'options(pkgdown.internet = FALSE)' \
	  -e 'pkgdown::build_site(install = FALSE, new_process = FALSE, preview = FALSE)'
	sed -E -i.bak 's#vignettes/([a-z-]+)\.Rmd#articles/\1.html#g' out/site/index.html
	rm out/site/index.html.bak

install: $(INSTALLED)

$(INSTALLED): $(SOURCES) | out/library
	MAKEFLAGS=-j$(JOBS) R CMD INSTALL --preclean --clean -l out/library .

suggests: | out/library
	Rscript .ci/install.R

out/library:
	mkdir -p $@ out/cran

clean:
	rm -rf out src/*.o src/*/*.o src/*.so
