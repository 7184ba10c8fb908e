; Installs for one user, so that it needs no administrator. standalone.py defines Version, Program and Icon.
#define Window "{app}\ecgreview-window.exe"

[Setup]
AppId=org.ecgreview.ecgreview
AppName=ecgreview
AppVersion={#Version}
DefaultDirName={autopf}\ecgreview
DisableDirPage=yes
DisableProgramGroupPage=yes
PrivilegesRequired=lowest
ArchitecturesAllowed=x64compatible
ArchitecturesInstallIn64BitMode=x64compatible
MinVersion=10.0.17763
ChangesAssociations=yes
SetupIconFile={#Icon}
UninstallDisplayIcon={#Window}
SolidCompression=yes
WizardStyle=modern

[Tasks]
Name: associate; Description: "Open .hea, .edf, .bdf and .ecg files with ecgreview"
Name: desktop; Description: "Put a shortcut on the desktop"; Flags: unchecked

[InstallDelete]
; An older version's libraries must not mix with the new ones.
Type: filesandordirs; Name: "{app}\_internal"

[Files]
Source: "{#Program}\*"; DestDir: "{app}"; Flags: recursesubdirs ignoreversion

[Icons]
Name: "{autoprograms}\ecgreview"; Filename: "{#Window}"; WorkingDir: "{userdocs}"
Name: "{autodesktop}\ecgreview"; Filename: "{#Window}"; WorkingDir: "{userdocs}"; Tasks: desktop

[Registry]
Root: HKA; Subkey: "Software\Classes\ecgreview.recording"; ValueType: string; ValueData: "ECG recording"; Flags: uninsdeletekey; Tasks: associate
Root: HKA; Subkey: "Software\Classes\ecgreview.recording\DefaultIcon"; ValueType: string; ValueData: "{#Window},0"; Tasks: associate
Root: HKA; Subkey: "Software\Classes\ecgreview.recording\shell\open\command"; ValueType: string; ValueData: """{#Window}"" ""%1"""; Tasks: associate
; This offers ecgreview for a suffix, and does not take the suffix from another program.
Root: HKA; Subkey: "Software\Classes\.hea\OpenWithProgids"; ValueType: string; ValueName: "ecgreview.recording"; ValueData: ""; Flags: uninsdeletevalue; Tasks: associate
Root: HKA; Subkey: "Software\Classes\.edf\OpenWithProgids"; ValueType: string; ValueName: "ecgreview.recording"; ValueData: ""; Flags: uninsdeletevalue; Tasks: associate
Root: HKA; Subkey: "Software\Classes\.bdf\OpenWithProgids"; ValueType: string; ValueName: "ecgreview.recording"; ValueData: ""; Flags: uninsdeletevalue; Tasks: associate
Root: HKA; Subkey: "Software\Classes\.ecg\OpenWithProgids"; ValueType: string; ValueName: "ecgreview.recording"; ValueData: ""; Flags: uninsdeletevalue; Tasks: associate

[Run]
Filename: "{#Window}"; Description: "Start ecgreview"; Flags: nowait postinstall skipifsilent
