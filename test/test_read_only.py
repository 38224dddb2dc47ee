import importlib.util
import tempfile

from intent_monitor.kernels import kernel


def test_kernels_work_where_no_cache_can_be_written(tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise PermissionError("read-only file system")

    (tmp_path / "double.py").write_text("def double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("double", tmp_path / "double.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    # This is how Numba tries a folder. Permissions would not do, since root may write anywhere.
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    assert kernel(module.double)(21) == 42
    assert not list(tmp_path.rglob("*.nbi"))
