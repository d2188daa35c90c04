"""Which OpenDSS commands a model may run."""

# In OpenDSS's own order, as the start of a name stands for the first command that has it.
ALL = """
    new edit more m ~ select save show solve enable disable plot reset compile set dump open close // redirect help quit
    ? next panel sample clear about calcvoltagebases setkvbase buildy get init export fileedit voltages currents powers
    seqvoltages seqcurrents seqpowers losses phaselosses cktlosses allocateloads formedit totals capacity classes
    userclasses zsc zsc10 zscrefresh ysc puvoltages varvalues varnames buscoords makebuslist makeposseq reduce
    interpolate alignfile top rotate vdiff summary distribute di_plot comparecases yearlycurves cd visualize closedi
    doscmd estimate reconductor _initsnap _solvenocontrol _samplecontrols _docontrolactions _showcontrolqueue
    _solvedirect _solvepflow addbusmarker uuids setloadandgenkv cvrtloadshapes nodediff rephase setbusxy updatestorage
    obfuscate latlongcoords batchedit pstcalc variable reprocessbuses clearbusmarkers relcalc var cleanup finishtimestep
    nodelist connect disconnect remove calcincmatrix calcincmatrix_o refine_buslevels calclaplacian exportoverloads
    exportvviolations zsc012 allpceatbus allpdeatbus totalpowers giscoords clearall comhelp newactor wait solveall abort
    clone
""".split()  # noqa: SIM905

# These build, change or solve the circuit. The others report, draw, write files or run other programs.
ALLOWED = """
    new edit more m ~ select solve enable disable reset set open close next sample clear clearall calcvoltagebases
    setkvbase buildy init allocateloads capacity makebuslist makeposseq reduce reconductor _initsnap _solvenocontrol
    _samplecontrols _docontrolactions _solvedirect _solvepflow setloadandgenkv setbusxy updatestorage obfuscate
    batchedit reprocessbuses var cleanup finishtimestep remove solveall
""".split()  # noqa: SIM905


def command_named(word: str) -> str | None:
    word = word.lower()
    return word if word in ALL else next((command for command in ALL if word and command.startswith(word)), None)
