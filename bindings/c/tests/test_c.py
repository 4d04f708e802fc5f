import pathlib
import subprocess

HERE = pathlib.Path(__file__).parent


def test_a_c_program_uses_the_whole_interface(library, tmp_path):
    (tmp_path / "roads.csv").write_text("source,target,weight\n1,2,4\n2,3,3\n1,3,9\n3,dock,1.5\n")
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", f"-I{HERE.parent / 'include'}"]
    link = [f"-L{library}", f"-Wl,-rpath,{library}", "-lpspdb"]
    subprocess.run(["cc", *flags, HERE / "interface.c", *link], cwd=tmp_path, check=True)
    subprocess.run(["./a.out"], cwd=tmp_path, check=True)
