"""Runs the demo, so that the tests find the kernels and the libraries' bytecode compiled."""

from app.cli import spare_the_collector

if __name__ == "__main__":
    spare_the_collector()

    import app.server  # noqa: F401
    import fracture_core as fc
    from fracture_core.study.demo import demo_study_path

    study = fc.load_study(demo_study_path())
    fc.explain_cell(study, 50, 50)
    fc.assess_feasibility(study)
