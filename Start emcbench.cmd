@echo off
rem A double click installs emcbench in this folder, the first time only, and opens its window.
rem The folder's name may contain ampersands and brackets, so it is used only in quotes and outside blocks.
setlocal DisableDelayedExpansion
title emcbench
if not exist "%~dp0run.py" goto not_extracted
if not exist "%~dp0pyproject.toml" goto not_extracted

set "python="
set "old_python="
call :try py -3
if not defined python call :try python
if defined python goto run
if defined old_python goto too_old
echo emcbench needs Python, and none was found on this PC.
goto get_python

:run
rem A Python can be a batch file, which would not return here without a cmd of its own.
cmd /d /c %python% "%~dp0run.py" --window
if not "%errorlevel%"=="0" goto failed
exit /b 0

:try
rem Only a real Python ends with 10 or 11. The Microsoft Store's stand-in for it ends with another status.
cmd /d /c %* -c "import sys; sys.exit(11 if sys.hexversion // 65536 in range(0x30B, 0x400) else 10)" <nul >nul 2>nul
if "%errorlevel%"=="11" goto found
if "%errorlevel%"=="10" set "old_python=yes"
exit /b 0

:found
set "python=%*"
exit /b 0

:too_old
echo The Python on this PC is too old for emcbench.

:get_python
echo Install Python 3.11 or later, for 64 bits, from https://www.python.org/downloads/
echo Then double-click this file again.
goto failed

:not_extracted
echo The other files of emcbench are not beside this one. It was probably started inside a zip file.
echo Right-click the zip file and choose "Extract All". Then double-click this file in the new folder.

:failed
echo.
pause
exit /b 2
