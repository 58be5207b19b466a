"""Small logs in the forms that real tools save, each with the table that its user expects."""

import warnings

import pandas as pd
import pytest
from numpy import inf, nan

from ltilab import read_log


def clock(*texts):
    return [pd.Timedelta(text) for text in texts]


def dates(*texts):
    return [pd.Timestamp(text) for text in texts]


def unnamed(*columns, first=1):
    return {f"column_{k}": column for k, column in enumerate(columns, first)}


T, Y = [0.0, 0.1, 0.2], [1.5, -2.25, 3.0]
STAMPS = clock("14:05:31.1", "14:05:31.2", "14:05:31.3")
MOMENTS = dates("2024-03-13 14:05:31.1", "2024-03-13 14:05:31.2", "2024-03-13 14:05:31.3")
MINUTES = dates("2024-03-13 09:30", "2024-03-13 09:31", "2024-03-13 09:32")
LVM = (
    "LabVIEW Measurement\t\nWriter_Version\t2\nReader_Version\t2\nSeparator\tTab\n"
    "Decimal_Separator\t.\nMulti_Headings\tNo\nDate\t2024/03/13\nTime\t10:15:42.318\n"
    "***End_of_Header***\t\n\t\n"
)
SEGMENT = (
    "Channels\t2\t\t\nSamples\t3\t3\t\nDate\t2024/03/13\t2024/03/13\t\n"
    "Time\t10:15:42.318\t10:15:42.318\t\nY_Unit_Label\tVolts\tVolts\t\nX_Dimension\tTime\tTime\t\n"
    "X0\t0.0000E+0\t0.0000E+0\t\nDelta_X\t0.100000\t0.100000\t\n***End_of_Header***\t\t\t\n"
)

LOGS = {
    "arduino, one value": ("512\r\n515\r\n9\r\n", unnamed([512, 515, 9])),
    "arduino, stamps and one value": (
        "14:05:31.100 -> 1.50\n14:05:31.200 -> -2.25\n14:05:31.300 -> 3.00\n",
        {"timestamp": STAMPS, **unnamed(Y, first=2)},
    ),
    "arduino, stamps and a header": (
        "14:05:30.900 -> Ready\n14:05:30.900 -> t\ty\n14:05:31.100 -> 0.00\t1.50\n"
        "14:05:31.200 -> 0.10\t-2.25\n14:05:31.300 -> 0.20\t3.00\n14:05:31.400 -> ",
        {"timestamp": STAMPS, "t": T, "y": Y},
    ),
    "arduino plotter, spaces": ("0.00 1.50 \n0.10 -2.25 \n0.20 3.00 \n", unnamed(T, Y)),
    "arduino plotter, labels": (
        "Variable_1:0.00,Variable_2:1.50\nVariable_1:0.10,Variable_2:-2.25\n"
        "Variable_1:0.20,Variable_2:3.00\n",
        {"Variable_1": T, "Variable_2": Y},
    ),
    "arduino plotter, legend": ("t:,y:\n0.00,1.50\n0.10,-2.25\n0.20,3.00\n", {"t": T, "y": Y}),
    "arduino, failed readings": (
        "t,y\n0.00,1.50\n0.10,nan\n0.20,ovf\n0.30,inf\n0.40,3.00\n",
        {"t": [*T, 0.3, 0.4], "y": [1.5, nan, nan, inf, 3.0]},
    ),
    "arduino, labels and a failed reading": (
        "Humidity: 40.00%  Temperature: 21.50°C\nFailed to read from DHT sensor!\n"
        "Humidity: nan%  Temperature: nan°C\nHumidity: 41.00%  Temperature: 21.75°C\n",
        {"Humidity": [40.0, nan, 41.0], "Temperature": [21.5, nan, 21.75]},
    ),
    "arduino, a label twice": (
        "Temp: 20.00°C 68.00°F\nTemp: 25.00°C 77.00°F\nTemp: 30.00°C 86.00°F\n",
        unnamed(["Temp:"] * 3, [20.0, 25.0, 30.0], [68.0, 77.0, 86.0]),
    ),
    "arduino, bars": (
        "AcX = 120 | Tmp = 1.50\nAcX = -16 | Tmp = -2.25\nAcX = 8 | Tmp = 3.00\n",
        {"AcX": [120, -16, 8], "Tmp": Y},
    ),
    "arduino, a tag first": (
        "ypr\t0.00\t1.50\nypr\t0.10\t-2.25\nypr\t0.20\t3.00\n",
        unnamed(["ypr"] * 3, T, Y),
    ),
    "arduino, words between values": (
        "angle 0.00 speed 1.50\nangle 0.10 speed -2.25\nangle 0.20 speed 3.00\n",
        unnamed(["angle"] * 3, T, ["speed"] * 3, Y),
    ),
    "arduino, a state among labels": (
        "t=0.00 mode=IDLE y=1.50\nt=0.10 mode=RUN y=-2.25\nt=0.20 mode=RUN y=3.00\n",
        {"t": T, "mode": ["IDLE", "RUN", "RUN"], "y": Y},
    ),
    "teleplot": (">t:0.00\n>y:1.50\n>t:0.10\n>y:-2.25\n>t:0.20\n>y:3.00\n", {"t": T, "y": Y}),
    "esp32 boot messages": (
        "ets Jun  8 2016 00:22:57\n\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\n"
        "configsip: 0, SPIWP:0xee\nmode:DIO, clock div:1\nload:0x3fff0030,len:1344\n"
        "load:0x40078000,len:13964\nload:0x40080400,len:3600\nentry 0x400805f0\n"
        "t,y\n0.00,1.50\n0.10,-2.25\n0.20,3.00\n",
        {"t": T, "y": Y},
    ),
    "putty, joined mid-line": (
        "=~=~=~=~=~=~= PuTTY log 2024.03.13 14:05:31 =~=~=~=~=~=~=\r\n"
        "25\r\n0.00,1.50\r\n0.10,-2.25\r\n0.20,3.00\r\n0.3",
        unnamed(T, Y),
    ),
    "coolterm": (
        "2024-03-13 14:05:31.100\t0.00,1.50\n2024-03-13 14:05:31.200\t0.10,-2.25\n"
        "2024-03-13 14:05:31.300\t0.20,3.00\n",
        {"timestamp": MOMENTS, **unnamed(T, Y, first=2)},
    ),
    "tera term": (
        "[2024-03-13 14:05:31.100] 0.00,1.50\n[2024-03-13 14:05:31.200] 0.10,-2.25\n"
        "[2024-03-13 14:05:31.300] 0.20,3.00\n",
        {"timestamp": MOMENTS, **unnamed(T, Y, first=2)},
    ),
    "tera term, old stamps": (
        "[Wed Mar 13 14:05:31.100 2024] 0.00,1.50\n[Wed Mar 13 14:05:31.200 2024] 0.10,-2.25\n"
        "[Wed Mar 13 14:05:31.300 2024] 0.20,3.00\n",
        {"timestamp": MOMENTS, **unnamed(T, Y, first=2)},
    ),
    "platformio": (
        "14:05:31.100 > 0.00,1.50\n14:05:31.200 > 0.10,-2.25\n14:05:31.300 > 0.20,3.00\n",
        {"timestamp": STAMPS, **unnamed(T, Y, first=2)},
    ),
    "serial terminal app": (
        "14:05:31.100 0.00,1.50\n14:05:31.200 0.10,-2.25\n14:05:31.300 0.20,3.00\n",
        {"timestamp": STAMPS, **unnamed(T, Y, first=2)},
    ),
    "esp-idf": (
        "I (900) imu: y=1.50\nI (1000) imu: y=-2.25\nW (1100) imu: y=3.00\n",
        {"timestamp": [900, 1000, 1100], "y": Y},
    ),
    "pyserial, printed bytes": (
        "b'0.00,1.50\\r\\n'\nb'0.10,-2.25\\r\\n'\nb'0.20,3.00\\r\\n'\n",
        unnamed(T, Y),
    ),
    "arduino, start and end marks": ("<0.00,1.50>\n<0.10,-2.25>\n<0.20,3.00>\n", unnamed(T, Y)),
    "logger, year first": (
        "d,y\n24/03/13,1.5\n24/03/14,-2.25\n24/03/15,3\n",
        {"d": dates("2024-03-13", "2024-03-14", "2024-03-15"), "y": Y},
    ),
    "logger, numbered rows between tabs": (
        "#\ty\tEvent\n1\t1.5\t\n2\t-2.25\t\n3\t3\tStop\n",
        {"#": [1, 2, 3], "y": Y, "Event": [nan, nan, "Stop"]},
    ),
    "logger, numbered rows": ("#,y\n1,1.5\n2,-2.25\n3,3\n", {"#": [1, 2, 3], "y": Y}),
    "campbell, saved again by a spreadsheet": (
        "TIMESTAMP,RECORD,a,b,c\nTS,RN,V,V,V\n,,Avg,Avg,Smp\n2024-03-13 09:30,0,1,2,3\n",
        {"TIMESTAMP": MINUTES[:1], "RECORD": [0], "a": [1], "b": [2], "c": [3]},
    ),
    "excel, dates and percentages between tabs": (
        "d\ty\n13.03.2024\t1,5%\n13.03.2024\t-2,25%\n13.03.2024\t3,0%\n",
        {"d": dates("2024-03-13") * 3, "y": Y},
    ),
    "excel, a summary with a digit": ("t,y\n0,1.5\n0.1,-2.25\n0.2,3\nRun 2,7\n", {"t": T, "y": Y}),
    "json lines": (
        '{"t": 0.0, "y": 1.5}\n{"t": 0.1, "y": -2.25}\n{"t": 0.2, "y": 3.0}\n',
        {"t": T, "y": Y},
    ),
    "labview, comments": (
        LVM + SEGMENT + "X_Value\tu\ty\tComment\n0.000000\t1.000000\t1.500000\tstep on, 1 V\n"
        "0.100000\t1.000000\t-2.250000\n0.200000\t1.000000\t3.000000\n",
        {"X_Value": T, "u": [1.0] * 3, "y": Y, "Comment": ["step on, 1 V", nan, nan]},
    ),
    "labview, no x column": (
        LVM + SEGMENT + "X_Value\tu\ty\tComment\n\t0.000000\t1.500000\n\t0.100000\t-2.250000\n"
        "\t0.200000\t3.000000\n",
        {"u": T, "y": Y},
    ),
    "labview, an x column for each channel": (
        LVM + SEGMENT + "X_Value\tu\tX_Value\ty\tComment\n0.0\t1.0\t0.0\t1.50\n"
        "0.1\t1.0\t0.1\t-2.25\n0.2\t1.0\t0.2\t3.00\n",
        {"X_Value": T, "u": [1.0] * 3, "X_Value_2": T, "y": Y},
    ),
    "labview, segments": (
        LVM + SEGMENT + "X_Value\tu\ty\tComment\n0.0\t1.0\t1.50\n0.1\t1.0\t-2.25\n\t\n"
        f"{SEGMENT}X_Value\tu\ty\tComment\n0.2\t1.0\t3.00\n",
        {"X_Value": T, "u": [1.0] * 3, "y": Y},
    ),
    "phyphox, tabs and decimal commas": (
        '"Time (s)"\t"Gyroscope x (rad/s)"\n0,000000000E0\t1,500000000E0\n'
        "1,000000000E-1\t-2,250000000E0\n2,000000000E-1\tNaN\n",
        {"Time (s)": T, "Gyroscope x (rad/s)": [1.5, -2.25, nan]},
    ),
    "phyphox, buffers of different lengths": (
        '"t (s)","y (m)","f (Hz)"\n0.0E0,1.5E0,5.0E0\n1.0E-1,-2.25E0,\n2.0E-1,3.0E0,\n',
        {"t (s)": T, "y (m)": Y, "f (Hz)": [5.0, nan, nan]},
    ),
    "sensor logger": (
        "time,seconds_elapsed,z\n1710338731100000001,0,1.5\n1710338731200000003,0.1,-2.25\n"
        "1710338731300000005,0.2,3\n",
        {
            "time": [1710338731100000001, 1710338731200000003, 1710338731300000005],
            "seconds_elapsed": T,
            "z": Y,
        },
    ),
    "physics toolbox, clock": (
        "time,gFx,gFy,\n14:05:31:100,0.0000,1.5000,\n14:05:31:200,0.1000,-2.2500,\n"
        "14:05:31:300,0.2000,3.0000,\n",
        {"time": STAMPS, "gFx": T, "gFy": Y},
    ),
    "physics toolbox, swedish minus": (
        "time;gFx\n0,000;1,5000\n0,100;\u22122,2500\n0,200;3,0000\n",
        {"time": T, "gFx": Y},
    ),
    "xsens": (
        "// Start Time: Unknown\n// Update Rate: 10.0Hz\n// Firmware Version: 4.6.0\n"
        "PacketCounter\tSampleTimeFine\tAcc_X\tMat[1][1]\n00009\t\t0.000000\t1.500000\n"
        "00010\t\t0.100000\t-2.250000\n00011\t\t0.200000\t3.000000\n",
        {"PacketCounter": [9, 10, 11], "Acc_X": T, "Mat[1][1]": Y},
    ),
    "xsens dot": (
        "sep=,\nDeviceTag:,Xsens DOT\nOutputRate:,10Hz\n\nPacketCounter,Euler_X,Euler_Y,\n"
        "1, 0.000000, 1.500000, \n2, 0.100000, -2.250000, \n3, 0.200000, 3.000000, \n",
        {"PacketCounter": [1, 2, 3], "Euler_X": T, "Euler_Y": Y},
    ),
    "rigol ds1000z": (
        "X,CH1,Start,Increment,\nSequence,Volt,-1.000000e-03,2.000000e-06\n"
        "0,1.50e+00,\n1,-2.25e+00,\n2,3.00e+00,\n",
        {"X": [0, 1, 2], "CH1": Y},
    ),
    "tektronix mso": (
        "Model,MSO2024\nFirmware Version,1.56\n\nPoint Format,Y,\nSample Interval,0.1,0.1\n"
        "Record Length,3,3\nProbe Attenuation,10,10\nVertical Offset,0,0\nVertical Scale,1,2\n"
        "Label,,\nTIME,CH1,CH2\n0.0e+00,1.5,0\n1.0e-01,-2.25,0.1\n2.0e-01,3,0.2\n",
        {"TIME": T, "CH1": Y, "CH2": T},
    ),
    "keysight": (
        "x-axis,1,2\nsecond,Volt,Volt\n-100.0E-03,,\n+0.0E+00,+1.50E+00,+0.0E+00\n"
        "+100.0E-03,-2.25E+00,+100.0E-03\n+200.0E-03,+3.00E+00,+200.0E-03\n",
        {"x-axis": [-0.1, *T], "1": [nan, *Y], "2": [nan, *T]},
    ),
    "siglent": (
        "Record Length,Analog:3\nSample Rate,10.0\nVertical Scale,CH1: 0.05\n"
        "Vertical Offset,CH1:0.00000\nHorizontal Scale, 0.000010000\nSecond,Volt\n"
        "0.000,1.50000\n0.100,-2.25000\n0.200,3.00000\n",
        {"Second": T, "Volt": Y},
    ),
    "siglent, source row": (
        "Source,CH1,CH2\nSecond,Volt,Volt\n0.0,1.50,0.0\n0.1,-2.25,0.1\n0.2,3.00,0.2\n",
        {"Source": T, "CH1": Y, "CH2": T},
    ),
    "picoscope, over range": (
        "Time;Channel A\n(ms);(V)\n\n0,00000000;1,50000000\n0,10000000;-∞\n0,20000000;∞\n",
        {"Time": T, "Channel A": [1.5, -inf, inf]},
    ),
    "vernier text": (
        "Vernier Format 2\nUntitled.cmbl 13/03/2024 09:37:43 .\nRun 1\nTime\tPosition\nt\tx\n"
        "s\tm\n\n0\t1.5\n0.1\t-2.25\n0.2\t3\n",
        {"t": T, "x": Y},
    ),
    "vernier csv": (
        '"Latest: Time (s)","Latest: Position (m)"\n0,1.5\n0.1,-2.25\n0.2,3\n',
        {"Latest: Time (s)": T, "Latest: Position (m)": Y},
    ),
    "matlab save -ascii": (
        "   0.0000000e+00   1.5000000e+00\n   1.0000000e-01  -2.2500000e+00\n"
        "   2.0000000e-01             NaN\n",
        unnamed(T, [1.5, -2.25, nan]),
    ),
    "matlab timetable": (
        "Time,y\n0 sec,1.5\n0.1 sec,-Inf\n0.2 sec,3\n",
        {"Time": T, "y": [1.5, -inf, 3.0]},
    ),
    "numpy savetxt": (
        "# t,y\n0.000000000000000000e+00 1.500000000000000000e+00\n"
        "1.000000000000000056e-01 -2.250000000000000000e+00\n"
        "2.000000000000000111e-01 3.000000000000000000e+00\n",
        {"t": T, "y": Y},
    ),
    "pandas index": (
        ",t,y,on\n0,0.0,1.5,True\n1,0.1,,False\n2,0.2,3.0,True\n",
        {"column_1": [0, 1, 2], "t": T, "y": [1.5, nan, 3.0], "on": ["True", "False", "True"]},
    ),
    "pandas default names": (
        ",0,1\n0,0.0,1.5\n1,0.1,-2.25\n2,0.2,3.0\n",
        {"column_1": [0, 1, 2], "0": T, "1": Y},
    ),
    "pandas timedeltas": (
        "t,y\n0 days 14:05:31.100000,1.5\n0 days 14:05:31.200000,-2.25\n"
        "0 days 14:05:31.300000,3.0\n",
        {"t": STAMPS, "y": Y},
    ),
    "r write.table": (
        '"t" "y"\n"1" 0 1.5\n"2" 0.1 -2.25\n"3" 0.2 NA\n',
        unnamed([1, 2, 3], T, [1.5, -2.25, nan]),
    ),
    "excel, german thousands": (
        "Versuch 3;;\n;;\nZeit;Drehzahl;Last\n0;950,5;5%\n0,1;1.200,0;7,5%\n0,2;1.450,5;10%\n;;\n",
        {"Zeit": T, "Drehzahl": [950.5, 1200.0, 1450.5], "Last": [5.0, 7.5, 10.0]},
    ),
    "excel, french": (
        "Date;Débit\n13/03/2024 09:30;1\xa0200,5\n13/03/2024 09:31;#N/A\n"
        "13/03/2024 09:32;980\n".encode("cp1252"),
        {"Date": MINUTES, "Débit": [1200.5, nan, 980.0]},
    ),
    "excel, danish": (
        "Tid;Højde\n13-03-2024 09:30;1,5\n13-03-2024 09:31;#I/T\n13-03-2024 09:32;3\n",
        {"Tid": MINUTES, "Højde": [1.5, nan, 3.0]},
    ),
    "excel, danish clock": (
        "Tid;y\n13.03.2024 09.30.00;1,5\n13.03.2024 09.31.00;-2,25\n13.03.2024 09.32.00;3\n",
        {"Tid": MINUTES, "y": Y},
    ),
    "excel, us": (
        'When,"Speed\n(rpm)",Note\r\n3/13/2024 9:30,"1,200.50",\r\n'
        '3/13/2024 9:31,980.00,"a ""b"", c"\r\n3/13/2024 9:32,"1,450.00","two\nlines"\r\n',
        {
            "When": MINUTES,
            "Speed (rpm)": [1200.5, 980.0, 1450.0],
            "Note": [nan, 'a "b", c', "two lines"],
        },
    ),
    "excel, unicode text": (
        "t\tθ [°]\r\n0\t1,5\r\n0,1\t-2,25\r\n0,2\t3\r\n".encode("utf-16"),
        {"t": T, "θ [°]": Y},
    ),
    "excel, sep line": ("sep=;\nt;y\n0;1,5\n0,1;-2,25\n0,2;3\n", {"t": T, "y": Y}),
    "excel, a table off the corner": (
        ",,,\n,t,y,\n,0,1.5,\n,0.1,-2.25,\n,0.2,3,\n,Average,0.75,\n",
        {"t": T, "y": Y},
    ),
    "sheets, quoted decimal commas": (
        't,y\n0,"1,5"\n"0,1","-2,25"\n"0,2",3\n',
        {"t": T, "y": Y},
    ),
    "logger, date and time apart": (
        "Date,Time,T\n2024/3/13,23:59:59,1.5\n2024/3/14,0:0:0,-2.25\n2024/3/14,0:0:1,3.0\n",
        {
            "Date": dates("2024-03-13", "2024-03-14", "2024-03-14"),
            "Time": clock("23:59:59", "00:00:00", "00:00:01"),
            "T": Y,
        },
    ),
    "logger, spaces": (
        "Date Time T\n13.03.2024 09:30:00 1,5\n"
        "13.03.2024 09:31:00 -2,25\n13.03.2024 09:32:00 3,0\n",
        {
            "Date": dates("2024-03-13") * 3,
            "Time": clock("09:30:00", "09:31:00", "09:32:00"),
            "T": Y,
        },
    ),
    "hobo": (
        '"Plot Title: 1023"\n"#","Date Time, GMT+01:00","Temp, °C","Stopped"\n'
        "1,03/13/24 09:30:00 AM,1.500,\n2,03/13/24 09:31:00 AM,-2.250,\n"
        "3,03/13/24 09:32:00 AM,3.000,Logged\n",
        {
            "#": [1, 2, 3],
            "Date Time, GMT+01:00": MINUTES,
            "Temp, °C": Y,
            "Stopped": [nan, nan, "Logged"],
        },
    ),
    "campbell toa5": (
        '"TOA5","Rig","CR1000","1234","Std.32","CPU:a.CR1","5678","T1"\n"TIMESTAMP","RECORD","T"\n'
        '"TS","RN","Deg C"\n"","","Avg"\n"2024-03-13 09:30:00",0,1.5\n'
        '"2024-03-13 09:31:00",1,"NAN"\n"2024-03-13 09:32:00",2,3\n',
        {"TIMESTAMP": MINUTES, "RECORD": [0, 1, 2], "T": [1.5, nan, 3.0]},
    ),
    "lascar, serial number on the first row": (
        "Rig,Time,Celsius(°C),Serial Number\n1,13/03/2024 09:30:00,1.5,010012345\n"
        "2,13/03/2024 09:31:00,-2.25\n3,13/03/2024 09:32:00,3.0\n",
        {
            "Rig": [1, 2, 3],
            "Time": MINUTES,
            "Celsius(°C)": Y,
            "Serial Number": [10012345, nan, nan],
        },
    ),
}


@pytest.mark.parametrize("tool", LOGS)
def test_a_tools_log_gives_the_expected_table(tool):
    content, expected = LOGS[tool]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        log = read_log(content if isinstance(content, bytes) else content.encode())
    expected = pd.DataFrame(expected)
    pd.testing.assert_frame_equal(log, expected, check_dtype=False, check_exact=True)
    assert [kind.kind for kind in log.dtypes] == [kind.kind for kind in expected.dtypes]
