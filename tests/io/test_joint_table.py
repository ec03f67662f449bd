"""Tables of joint measurements, as people save them."""

import openpyxl
import pytest

from pit3d import InputError
from pit3d.io.joint_table import read_joints

JOINTS = [[45.5, 105], [70, 5]]
SETS = "Dip,DipDir,Set,Quantity\n45,105,J1,2\n70,235,J2,1\n48,110,j1 ,\n"


@pytest.fixture
def read(tmp_path):
    def call(text, set_name=None, encoding="utf-8"):
        (tmp_path / "joints.csv").write_bytes(text.encode(encoding))
        return read_joints(tmp_path / "joints.csv", set_name).tolist()

    return call


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Dip,Dip Direction\n45.5,105\n70,005\n", "utf-8-sig"),
        ("Bench 310, north\r\n\r\nID;DDR;DIP\r\n1;105;45,5\r\n;;\r\n2;5;70\r\n", "utf-16"),
        ("dip (°)\tazimuth, deg\n45.5°\t105°\n70\t5\n", "cp1252"),
        ("dip_deg,dip_dir_deg\ndeg,deg\n45.5,105\ndip_deg,dip_dir_deg\n70,5\n", "utf-8"),
        ("Dip   DipDir\n45.5  105\n70      5\n", "utf-8"),
        ("Азимут падения, град;Угол падения, град\n105;45,5\n5;70\n", "cp1251"),
        ("Strike (RHR),Dip\n15,45.5\n275,70\n", "utf-8"),
        ("Azimuth,Inclination,Dip,Dip Dir,Strike\n300,60,45.5,105,195\n300,60,70,5,95\n", "utf-8"),
    ],
)
def test_each_way_of_saving_gives_the_same_joints(read, text, encoding):
    assert read(text, encoding=encoding) == JOINTS


def test_a_set_is_chosen_and_quantities_repeat_rows(read):
    assert read(SETS, "J1") == [[45, 105], [45, 105], [48, 110]]
    assert read("dip,dipdir,set\n45.5,105,1\n70,5,1.0\n") == JOINTS
    assert read("dip,dipdir\n45.5,105\n70,5\n", "bedding") == JOINTS


def test_a_workbook_is_read_to_its_end(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Mapping")
    for row in [["Scanline 4"], ["Dip", "Dip Direction", "Set"], *[[30, 200, 1]] * 10_050, [70, 5, 2]]:
        sheet.append(row)
    book.save(tmp_path / "joints.xlsx")
    assert read_joints(tmp_path / "joints.xlsx", "2").tolist() == [[70, 5]]


@pytest.mark.parametrize(
    ("text", "set_name", "message"),
    [
        ("Dip,DipDir\n45,105\n\n100,20\n", None, "row 4: Dip is '100'. Give a dip of 0 to 90"),
        ("Dip,DipDir\n-45,105\n", None, "row 2: Dip is '-45'"),
        ("Dip,DipDir\n45,400\n", None, "row 2: DipDir is '400'. Give a bearing"),
        ("Dip,DipDir\n45\n", None, "row 2: DipDir is ''"),
        ("Dip,DipDir\nNaN,10\n", None, "row 2: Dip is 'NaN'"),
        ("Dip,DipDir\n45,5,105\n", None, "row 2: '105' is under no heading"),
        ("Dip,DipDir,Count\n45,105,1.5\n", None, "row 2: Count is '1.5'. Give a whole number"),
        ("Dip,DipDir,Count\n45,105,0\n", None, "has 0 joints"),
        ("Dip,DipDir,Dip\n45,105,50\n", None, "two columns give the dip"),
        ("Dip (rad),DipDir (rad)\n0.7,2\n", None, "not in degrees"),
        ("Strike,Dip\n15,45\n", None, "does not say which way"),
        ("Strike,Dip,Azimuth\n15,45,300\n", None, "does not say which way"),
        ("45,105\n70,5\n", None, "no header"),
        ("Dip,DipDir\n", None, "no joints"),
        (SETS, None, "has the sets J2, j1"),
        (SETS, "J3", "no set 'J3'. Name one of J2, j1"),
    ],
)
def test_a_fault_is_named_with_its_file_and_remedy(read, text, set_name, message):
    with pytest.raises(InputError, match=r"joints\.csv") as error:
        read(text, set_name)
    assert message in str(error.value)
