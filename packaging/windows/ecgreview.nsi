; Installs for one user, so that it needs no administrator.
; build_installer.py defines VERSION, PROGRAM, SIZE_KB, ICON, REMOVAL and OUTPUT.

; Wine often runs only 64-bit programs. NSIS for Windows comes with the 32-bit stubs alone.
!if /FileExists "${NSISDIR}/Stubs/zlib-amd64-unicode"
    Target amd64-unicode
!else
    Target x86-unicode
!endif

!include LogicLib.nsh
!include MUI2.nsh
!include Sections.nsh
!include WinVer.nsh
!include x64.nsh
!include /CHARSET=UTF8 "${REMOVAL}"

!define WINDOW "$INSTDIR\ecgreview-window.exe"
!define UNINSTALLER "uninstall.exe"
!define APPS_ENTRY "Software\Microsoft\Windows\CurrentVersion\Uninstall\org.ecgreview.ecgreview"
!define CLASSES "Software\Classes"
!define FILE_TYPE "ecgreview.recording"
!define OLDEST_WINDOWS_BUILD 17763 ; Qt 6 needs it
!define REFUSED 2 ; the exit status

Name "ecgreview"
BrandingText "ecgreview ${VERSION}"
OutFile "${OUTPUT}"
InstallDir "$LOCALAPPDATA\Programs\ecgreview"
InstallDirRegKey HKCU "${APPS_ENTRY}" InstallLocation
RequestExecutionLevel user
ManifestDPIAware true
AllowSkipFiles off

!define MUI_ICON "${ICON}"
!define MUI_UNICON "${ICON}"
!define MUI_COMPONENTSPAGE_NODESC
!define MUI_FINISHPAGE_RUN "${WINDOW}"
!define MUI_FINISHPAGE_RUN_TEXT "Start ecgreview"
!define MUI_UNCONFIRMPAGE_TEXT_TOP "This removes the program. Your recordings, reviews and preferences stay."
!insertmacro MUI_PAGE_COMPONENTS
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse reason
    MessageBox MB_OK|MB_ICONSTOP "${reason}" /SD IDOK
    SetErrorLevel ${REFUSED}
    Quit
!macroend

; Windows lets nobody write to the file of a running program.
!macro WaitUntilClosed program
    ${DoWhile} ${FileExists} "${program}"
        ClearErrors
        FileOpen $0 "${program}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        ${If} ${Cmd} `MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION \
                "ecgreview is running. Close it, then choose Retry." /SD IDCANCEL IDCANCEL`
            SetErrorLevel ${REFUSED}
            Quit
        ${EndIf}
    ${Loop}
!macroend

!macro RefuseWhileRunning
    !insertmacro WaitUntilClosed "${WINDOW}"
    !insertmacro WaitUntilClosed "$INSTDIR\ecgreview.exe"
!macroend

!macro ForEachSuffix action
    !insertmacro ${action} .hea
    !insertmacro ${action} .edf
    !insertmacro ${action} .bdf
    !insertmacro ${action} .ecg
    !insertmacro ${action} .dcm
    !insertmacro ${action} .acq
    !insertmacro ${action} .vhdr
    !insertmacro ${action} .xdf
    System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)" ; SHCNE_ASSOCCHANGED
!macroend

; This offers ecgreview under "Open with", and does not take the suffix from another program.
!macro Offer suffix
    WriteRegStr HKCU "${CLASSES}\${suffix}\OpenWithProgids" "${FILE_TYPE}" ""
!macroend

!macro Withdraw suffix
    DeleteRegValue HKCU "${CLASSES}\${suffix}\OpenWithProgids" "${FILE_TYPE}"
    DeleteRegKey /ifnosubkeys /ifnovalues HKCU "${CLASSES}\${suffix}\OpenWithProgids"
    DeleteRegKey /ifnosubkeys /ifnovalues HKCU "${CLASSES}\${suffix}"
!macroend

; An older version's libraries must not mix with the new ones, and only its uninstaller knows them.
Function RemoveOlderCopy
    ReadRegStr $1 HKCU "${APPS_ENTRY}" InstallLocation
    ${If} $1 != ""
    ${AndIf} ${FileExists} "$1\${UNINSTALLER}"
        DetailPrint "Removing the installed version"
        ClearErrors
        ; With _?= it runs in place, so it can be waited for but cannot delete itself.
        ExecWait '"$1\${UNINSTALLER}" /S _?=$1' $0
        ${If} ${Errors}
        ${OrIf} $0 != 0
            !insertmacro Refuse "The version in $1 could not be removed. Close it, and try again."
        ${EndIf}
        Delete "$1\${UNINSTALLER}"
        RMDir $1
    ${EndIf}
FunctionEnd

Section "The program"
    SectionIn RO
    !insertmacro RefuseWhileRunning
    Call RemoveOlderCopy

    ; The means of removal come first, so that an install that breaks off can be removed too.
    SetOutPath $INSTDIR
    WriteUninstaller "$INSTDIR\${UNINSTALLER}"
    WriteRegStr HKCU "${APPS_ENTRY}" DisplayName "ecgreview"
    WriteRegStr HKCU "${APPS_ENTRY}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${APPS_ENTRY}" DisplayIcon "${WINDOW}"
    WriteRegStr HKCU "${APPS_ENTRY}" InstallLocation $INSTDIR
    WriteRegStr HKCU "${APPS_ENTRY}" UninstallString '"$INSTDIR\${UNINSTALLER}"'
    WriteRegStr HKCU "${APPS_ENTRY}" QuietUninstallString '"$INSTDIR\${UNINSTALLER}" /S'
    WriteRegDWORD HKCU "${APPS_ENTRY}" EstimatedSize ${SIZE_KB}
    WriteRegDWORD HKCU "${APPS_ENTRY}" NoModify 1
    WriteRegDWORD HKCU "${APPS_ENTRY}" NoRepair 1
    File /r "${PROGRAM}\*"

    SetOutPath $DOCUMENTS ; where the shortcuts, and the last page, start the program
    CreateShortcut "$SMPROGRAMS\ecgreview.lnk" "${WINDOW}"
SectionEnd

Section 'Offer ecgreview under "Open with"' OpenWith
    WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}" "" "ECG recording"
    WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\DefaultIcon" "" "${WINDOW},0"
    WriteRegStr HKCU "${CLASSES}\${FILE_TYPE}\shell\open\command" "" '"${WINDOW}" "%1"'
    !insertmacro ForEachSuffix Offer
SectionEnd

Section /o "Put a shortcut on the desktop" DesktopShortcut
    CreateShortcut "$DESKTOP\ecgreview.lnk" "${WINDOW}"
SectionEnd

Function .onInit
    ${IfNot} ${RunningX64}
    ${OrIfNot} ${AtLeastBuild} ${OLDEST_WINDOWS_BUILD}
        !insertmacro Refuse "ecgreview needs 64-bit Windows 10, version 1809, or newer."
    ${EndIf}

    ; An upgrade keeps the earlier choices.
    ReadRegStr $0 HKCU "${APPS_ENTRY}" InstallLocation
    ReadRegStr $1 HKCU "${CLASSES}\${FILE_TYPE}" ""
    ${If} $0 != ""
    ${AndIf} $1 == ""
        !insertmacro UnselectSection ${OpenWith}
    ${EndIf}
    ${If} ${FileExists} "$DESKTOP\ecgreview.lnk"
        !insertmacro SelectSection ${DesktopShortcut}
    ${EndIf}
FunctionEnd

; Each file goes by its name, and a folder only when empty: people do keep recordings beside a program.
Section Uninstall
    !insertmacro RefuseWhileRunning
    ClearErrors
    !insertmacro DeleteInstalledFiles
    ${If} ${Errors}
        !insertmacro Refuse "Some files in $INSTDIR are in use. Close other programs, and try again."
    ${EndIf}
    !insertmacro RemoveEmptyFolders

    Delete "$SMPROGRAMS\ecgreview.lnk"
    Delete "$DESKTOP\ecgreview.lnk"
    DeleteRegKey HKCU "${CLASSES}\${FILE_TYPE}"
    !insertmacro ForEachSuffix Withdraw
    DeleteRegKey HKCU "${APPS_ENTRY}"
    Delete "$INSTDIR\${UNINSTALLER}"
    SetOutPath $TEMP ; the working folder cannot be removed
    RMDir $INSTDIR
SectionEnd
