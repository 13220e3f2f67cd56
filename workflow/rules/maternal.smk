# From the recording to the signal without the mother's ECG.


rule preprocessed:
    """Step 0: read the recording, resample it, and remove hum and baseline."""
    input:
        study.inputs("preprocessed"),
    output:
        study.output("preprocessed"),
    run:
        study.run(output)


rule maternal_tfr:
    """The de-shape STFT of the abdominal signal."""
    input:
        study.inputs("maternal_tfr"),
    output:
        study.output("maternal_tfr"),
    run:
        study.run(output)


rule maternal_ihr:
    """The mother's heart rate, as a curve through that transform."""
    input:
        study.inputs("maternal_ihr"),
    output:
        study.output("maternal_ihr"),
    run:
        study.run(output)


rule maternal_beats:
    """The mother's beats, tracked along her heart rate."""
    input:
        study.inputs("maternal_beats"),
    output:
        study.output("maternal_beats"),
    run:
        study.run(output)


rule maecg:
    """The maternal abdominal ECG, by nonlocal median."""
    input:
        study.inputs("maecg"),
    output:
        study.output("maecg"),
    run:
        study.run(output)


rule rough_fecg:
    """The abdominal signal less the maternal ECG."""
    input:
        study.inputs("rough_fecg"),
    output:
        study.output("rough_fecg"),
    run:
        study.run(output)
