configure_file(icfp16-run.in ${PROJECT_BINARY_DIR}/icfp16-run @ONLY)
