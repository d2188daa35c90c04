"""A user's own OpenDSS model."""

import shutil

import numpy as np
import pandas as pd
import pytest
from opendssdirect import dss
from pytest import approx

from sunsize.errors import UserError
from sunsize.pipeline.job_graph import JobGraph
from sunsize.pipeline.loading import parse_config
from sunsize.studies.feeder.commands import ALL, ALLOWED
from tests.feeder.streets import ALONE, MODEL, model, summary, tables, warnings_of, written
from tests.helpers import ROOT, cli, reference_file, write_config


@pytest.fixture
def ieee_34():
    return reference_file("feeder/IEEETestCases/34Bus/ieee34Mod1.dss")


def opendss_alone(path, scratch, *more):
    dss.Basic.AllowChangeDir(False)
    dss.Text.Commands([f'compile "{path}"', f'set datapath="{scratch}"', "set maxcontroliter=100", *more, "solve"])
    assert dss.Solution.Converged()


def phase_volts(bus):
    dss.Circuit.SetActiveBus(bus)
    return np.array(dss.Bus.VMagAngle()[::2])


def test_the_ieee_34_bus_model_gives_what_opendss_gives_alone(ieee_34, tmp_path):
    found = tables(network={"path": str(ieee_34)}, hosting_capacity=True, compare_shares=[0, 1])
    case, buses = found["feeder"].iloc[0], found["feeder_buses"].set_index("bus")
    opendss_alone(ieee_34, tmp_path)
    assert [case["loss_kw"], case["loss_kvar"]] == approx([watts / 1000 for watts in dss.Circuit.Losses()], rel=1e-9)
    assert found["feeder_pv_shares"]["loss_kw"][0] == case["loss_kw"]
    assert case["grid_kw"] == approx(case["demand_kw"] + case["loss_kw"], rel=1e-4)
    assert sorted(buses.index) == sorted(dss.Circuit.AllBusNames())
    fundamental = {bus: phase_volts(bus) for bus in buses.index}
    for bus, row in buses.iterrows():
        per_unit = phase_volts(bus) / dss.Bus.kVBase() / 1000
        assert [row["min_voltage_pu"], row["max_voltage_pu"]] == approx([per_unit.min(), per_unit.max()], rel=1e-9)
    assert buses["distance_m"]["802"] == approx(2580 * 0.3048)
    dss.Circuit.SetActiveElement("line.l1")
    assert case["pcc_bus"] == "800"
    at_pcc = found["feeder_harmonics"].query("harmonic == 1", engine="python")
    assert list(at_pcc["current_a"]) == approx(dss.CktElement.CurrentsMagAng()[:6:2], rel=1e-4)

    squares = dict.fromkeys(buses.index, 0)
    dss.Text.Command("set mode=harmonic")
    for order in range(3, 15, 2):
        dss.Text.Commands(f"set harmonics=[{order}]\nsolve")
        squares = {bus: total + phase_volts(bus) ** 2 for bus, total in squares.items()}
    assert list(buses["thd_v"]) == approx(
        [max(squares[bus] ** 0.5 / fundamental[bus]) for bus in buses.index], rel=1e-6
    )
    assert "68 of its loads" in warnings_of(found)


def test_pv_on_a_model_gives_the_flow_of_opendss_generators(ieee_34, tmp_path):
    case = summary(network={"path": str(ieee_34)}, pv_buses=[890, 822], pv_kw=100)
    sizes = "kw=100 pf=1 vminpu=0.5 vmaxpu=1.5"
    three, one = f"new generator.a bus1=890 kv=4.16 {sizes}", f"new generator.b phases=1 bus1=822.1 kv=14.376 {sizes}"
    opendss_alone(ieee_34, tmp_path, three, one)
    assert case["loss_kw"] == approx(dss.Circuit.Losses()[0] / 1000, rel=1e-3)
    assert case["grid_kw"] == approx(-dss.Circuit.TotalPower()[0], rel=1e-3)


@pytest.mark.slow
def test_editing_a_redirected_file_reruns_the_workflow_under_a_path_with_spaces_and_accents(ieee_34, tmp_path):
    project = tmp_path / "mon étude"
    shutil.copytree(ieee_34.parents[1], project / "données/réseau n° 1", copy_function=shutil.copyfile)
    scenario = ALONE | {"network": {"path": "données/réseau n° 1/34Bus/ieee34Mod1.dss"}}
    write_config(project, {"scenarios": {"rural": scenario}})

    def loss_kw():
        cli(project, "run", "--cores", 1, "--until", "run_cases")
        newest = max(project.glob("results/cases/*/feeder.parquet"), key=lambda path: path.stat().st_mtime)
        return pd.read_parquet(newest)["loss_kw"][0]

    assert loss_kw() == approx(273, rel=0.005)  # IEEE's published solution
    with (project / "données/réseau n° 1/IEEELineCodes.DSS").open("a") as file:  # two redirects down
        file.write("\nedit linecode.300 rmatrix=[0.01 | 0 0.01 | 0 0 0.01]\n")
    assert loss_kw() < 200


def test_every_file_that_a_model_reads_is_an_input_of_its_job(tmp_path):
    folder = tmp_path / "Réseau d'été"
    files = [
        written(
            folder / "Parts/Câbles BT.dss",
            "redirect ../codes",
            "new line.x bus1=far bus2=end linecode=c",
            encoding="cp1252",
        ),
        written(folder / "codes.dss", "new linecode.c r1=0.1 x1=0.01 r0=0.1 x0=0.01 c1=0 c0=0", encoding="utf-16"),
        written(folder / "Loads/all.dss", "var @file=one", "redir @file.dss", encoding="utf-8-sig"),
        written(folder / "Loads/one.dss", "new spectrum.s numharm=2", "~ csvfile=[drive spectrum.csv] ! measured"),
        written(folder / "Loads/drive spectrum.csv", "1,100,0", "29,10,0"),
        written(folder / "Loads/shape.txt", "1", "0.5"),
    ]
    more = r"""Redirect "parts\CÂBLES bt.DSS"  // as typed on Windows
        ! redirect old.dss
        /* redirect older.dss
        redirect oldest.dss */
        set datapath="C:\Users\someone\models"
        compile (Loads/all.dss)
        new loadshape.l npts=2 interval=1 mult=(file=shape.txt)
        new load.drive bus1=end kv=0.4 kw=10 pf=1 spectrum=s daily=l
        buscoords absent.csv"""
    network = model(folder, more)
    config = parse_config({"scenarios": {"own": ALONE | {"network": network}}})
    (job,) = JobGraph(config, ROOT / "workflow", tmp_path).jobs["run_cases"].values()
    assert sorted(job.inputs) == sorted([network["path"], *files])

    def current_a():
        return tables(network=network)["feeder_harmonics"].query("harmonic == 29", engine="python")["current_a"].max()

    before, job_before = current_a(), job.as_json()
    written(folder / "Loads/drive spectrum.csv", "1,100,0", "29,5,0")
    assert job.as_json() != job_before
    assert current_a() == approx(before / 2) and before > 0.5


def test_the_mix_replaces_only_the_default_spectrum_of_a_models_loads(tmp_path):
    network = model(tmp_path, "new load.homes bus1=far kv=0.4 kw=20 pf=1")
    spectrum = written(tmp_path / "home.csv", "order,magnitude", "1,100", "31,4")
    generic, own = tables(network=network), tables(network=network, spectra={"household": spectrum})
    assert set(generic["feeder_harmonics"].query("current_a > 0.01")["harmonic"]) == {1, 3, 5, 7, 9, 11, 13}
    assert set(own["feeder_harmonics"].query("current_a > 0.01")["harmonic"]) == {1, 31}
    assert (
        own["feeder_harmonics"].query("harmonic == 31", engine="python")["current_a"].max() < 0.04 * 20 / 0.4 / 3**0.5
    )
    assert "names no spectrum" in warnings_of(generic) and not warnings_of(own)


def test_households_add_to_a_models_loads_and_the_pcc_can_be_any_bus(tmp_path):
    network = model(tmp_path, "new load.office bus1=lv kv=0.4 kw=50 pf=1 spectrum=linear")
    assert summary(network=network, load_kw=5)["demand_kw"] == approx(90, rel=1e-3)
    at_far = tables(network=network | {"pcc_bus": "FAR"})["feeder_harmonics"].query("harmonic == 1", engine="python")
    assert (at_far["voltage_v"] * at_far["current_a"]).sum() / 1000 == approx(30 / 0.95, rel=1e-3)
    at_source = tables(network=network | {"pcc_bus": "sourcebus"})
    first = at_source["feeder_harmonics"].query("harmonic == 1", engine="python")
    lags = np.radians(first["voltage_angle_deg"] - first["current_angle_deg"])
    supplied_kw = (first["voltage_v"] * first["current_a"] * np.cos(lags)).sum() / 1000
    assert supplied_kw == approx(80 + at_source["feeder"]["loss_kw"][0], rel=1e-3)


def test_households_and_pv_go_between_the_phases_of_a_network_without_an_earth(tmp_path):
    def found(winding, more="", **keys):
        text = MODEL.format(more=more).replace("delta wye", f"delta {winding}").replace("kw=30", "kw=30 conn=delta")
        path = written(tmp_path / f"{winding}{len(more)}.dss", text)
        return tables(network={"path": path}, load_kw=10, pv_share=1, pv_kw=20, **keys)

    wye, delta = (found(winding)["feeder_harmonics"].set_index(["harmonic", "phase"]) for winding in ("wye", "delta"))
    assert delta["voltage_share"][3].max() < 1e-6 < wye["voltage_share"][3].min()  # the third has no way back
    assert list(delta["current_a"][1]) == approx(list(wye["current_a"][1]), rel=1e-3)
    assert list(delta["current_a"][5]) == approx(list(wye["current_a"][5]), rel=1e-2)

    spur = """new line.spur phases=2 bus1=far.1.2 bus2=barn.1.2 r1=0.3 x1=0.08 c1=0 c0=0 length=0.05 units=km
        new load.barn phases=1 bus1=barn.1.2 conn=delta kv=0.4 kw=10 spectrum=linear"""
    case = found("delta", spur)["feeder"].iloc[0]
    assert case["grid_kw"] == approx(30 + 10 + 2 * (10 - 20) + case["loss_kw"], rel=1e-3)
    assert case["max_thd_v"] < 0.05


def test_a_models_own_loads_are_light_too_in_the_hosting_search(tmp_path):
    """PV beside the load must first cover it, so each kW of load makes room for about one more."""
    keys = {"network": model(tmp_path), "hosting_capacity": True, "inverter_thd": 0}
    empty, full = (summary(**keys, min_load_share=share)["hosting_capacity_kw"] for share in (0, 1))
    assert 30 < full - empty < 40


def test_a_models_multipliers_leave_the_added_pv_alone(tmp_path):
    case = summary(network=model(tmp_path, "set loadmult=0.5 year=3 %growth=10"), pv_share=1, pv_kw=10)
    assert case["demand_kw"] == approx(30 * 0.5 * 1.1**2, rel=1e-3)
    assert case["grid_kw"] == approx(case["demand_kw"] + case["loss_kw"] - 10, rel=1e-3)


def test_a_load_of_0_kw_and_a_generator_leave_the_fault_current_alone(tmp_path):
    more = "new load.vacant bus1=far kv=0.4 kw=0 kvar=0\nnew generator.g bus1=far kv=0.4 kw=5"
    plain, fuller = (summary(network=model(tmp_path, text) | {"max_demand_a": 100}) for text in ("", more))
    assert fuller["short_circuit_ratio"] == approx(plain["short_circuit_ratio"])
    assert fuller["grid_kw"] == approx(plain["grid_kw"] - 5, abs=0.2)


def test_a_fuse_that_blows_is_not_passed_off_as_a_result(tmp_path):
    case = tables(network=model(tmp_path, "new fuse.f line.first ratedcurrent=5"))["cases"].iloc[0]
    assert case["status"] == "infeasible" and "Bus far loses its supply" in case["message"]


def test_parts_without_a_supply_are_named_and_left_out(tmp_path):
    line = "r1=0.3 x1=0.08 length=0.1 units=km"
    more = f"new line.stray bus1=p bus2=q {line} c1=0 c0=0\nnew line.spare bus1=far bus2=shed {line}\nopen line.spare 1"
    found = tables(network=model(tmp_path, more))
    assert list(found["feeder_buses"]["bus"]) == ["sourcebus", "lv", "far"]
    assert "Line.stray" in warnings_of(found) and "shed" in warnings_of(found)
    assert found["feeder"]["loss_kw"][0] == approx(summary(network=model(tmp_path))["loss_kw"], rel=1e-6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MODEL.format(more="redirect lines.dss"), r'model.dss, line 6: there is no file "lines.dss"'),
        (MODEL.format(more="redirect model.dss"), r"line 6: .*model.dss is already being read"),
        (MODEL.format(more="new line.x bus1=far bus2=y linecode=absent"), r"model.dss, line 6: OpenDSS stops.*absent"),
        (MODEL.format(more="new line.x bus1=p bus2=q\nnew load.y bus1=q kv=0.4"), "to Line.x, Load.y at bus q"),
        (MODEL.format(more="").replace("calcvoltagebases", ""), "has no nominal voltage"),
        (MODEL.format(more="").replace("11", "132").replace("0.4", "110"), "is above 69 kV"),
        (MODEL.format(more="set defaultbasefrequency=50"), "has no voltage at any bus"),
        (MODEL.format(more="") + "makeposseq", "is a positive-sequence model"),
        ("! nothing yet", "makes no circuit"),
    ],
)
def test_a_mistake_in_a_model_is_named(tmp_path, text, message):
    with pytest.raises(UserError, match=message):
        tables(network={"path": written(tmp_path / "model.dss", text)})


def test_a_file_name_is_never_a_command(tmp_path):
    odd = model(tmp_path, name="a') b] ! new load.x bus1=far kw=50 .dss")
    assert summary(network=odd)["demand_kw"] == approx(30, rel=1e-3)


def test_a_key_of_the_street_is_refused_on_a_model(tmp_path):
    with pytest.raises(UserError, match=r"network\.voltage_v has no effect on an OpenDSS model"):
        tables(network=model(tmp_path) | {"voltage_v": 480})


def test_a_model_that_does_not_converge_is_named(tmp_path):
    case = tables(network=model(tmp_path, "edit load.shop kw=3000 vminpu=0 vlowpu=0"))["cases"].iloc[0]
    assert case["status"] == "infeasible"
    assert "model.dss does not converge" in case["message"] and "bus far" in case["message"]


def test_the_commands_are_those_of_opendss_in_its_order():
    own = [dss.Executive.Command(number + 1).lower() for number in range(dss.Executive.NumCommands())]
    assert own[: len(ALL)] == ALL
    assert set(ALLOWED) < set(ALL)


@pytest.mark.parametrize("command", ["ex voltages", "EXP voltages", '"export" voltages', "distribute kw=1 file="])
def test_a_command_that_writes_is_skipped_however_it_is_spelt(tmp_path, command):
    target = tmp_path / "written.csv"
    lines = f'{MODEL}\nso\n{command} "{target}"\nset dat="{tmp_path}"\n'
    assert summary(network={"path": written(tmp_path / "own.dss", lines)})["demand_kw"] > 0
    assert [path.name for path in tmp_path.iterdir()] == ["own.dss"]
