/** Each script only carries words to `envy __complete` and back. None evaluates a name. See answer.ts. */

const BASH = `# bash completion for envy
_envy() {
  local answer line
  COMPREPLY=()
  {
    IFS= read -r answer
    while IFS= read -r line; do COMPREPLY+=("$line"); done
  } < <(printf '%s\\n' "\${COMP_LINE:0:COMP_POINT}" | command envy __complete bash "$COMP_WORDBREAKS" 2>/dev/null)
  case $answer in
    files) compopt -o default 2>/dev/null ;;
    command\\ *)
      local before=\${answer#command } index=0
      while ((before > 0 && index < COMP_CWORD)); do
        line=\${COMP_WORDS[index]//[[:space:]]/}
        ((before -= \${#line}, index++))
      done
      if declare -F _comp_command_offset >/dev/null; then
        local words=("\${COMP_WORDS[@]}")
        _comp_command_offset "$index"
      elif declare -F _command_offset >/dev/null; then
        _command_offset "$index"
      elif ((index == COMP_CWORD)); then
        while IFS= read -r line; do COMPREPLY+=("$line"); done < <(compgen -c -- "$2")
        compopt -o default 2>/dev/null
      else
        compopt -o default 2>/dev/null
      fi
      ;;
  esac
  return 0
}
# The bash 3.2 of macOS has no compopt to ask for file names with, so it offers them wherever envy offers nothing.
if type compopt >/dev/null 2>&1; then complete -F _envy envy; else complete -o default -F _envy envy; fi
`;

const ZSH = `#compdef envy
_envy() {
  local -a answer
  answer=("\${(@f)$(print -rl -- "\${(@Q)words[1,CURRENT-1]}" "\${(Q)PREFIX}" | command envy __complete zsh 2>/dev/null)}")
  case $answer[1] in
    words) compadd -- "\${(@)answer[2,-1]}" ;;
    files) compset -P '-*='; _files ;;
    command\\ *)
      local before=\${answer[1]#command }
      shift $before words
      (( CURRENT -= before ))
      _normal
      ;;
  esac
}
if [[ $funcstack[1] == _envy ]]; then _envy "$@"; else compdef _envy envy; fi
`;

const FISH = `# fish completion for envy
function __envy_complete
    set -l earlier (commandline -opc)
    set -l current (commandline -ct)
    set -l typed (string unescape -- "$current")
    set -l answer (printf '%s\\n' $earlier "$typed" | command envy __complete fish 2>/dev/null)
    switch "$answer[1]"
        case words
            set -e answer[1]
            string join \\n -- $answer
        case files
            complete --do-complete="__envy_takes_files $current"
        case 'command *'
            set -e earlier[1..(string replace 'command ' '' -- $answer[1])]
            complete --do-complete=(string join ' ' -- (string escape -- $earlier) "$current")
    end
end
complete -c envy -f -a '(__envy_complete)'
`;

const POWERSHELL = `# PowerShell completion for envy
Register-ArgumentCompleter -Native -CommandName envy -ScriptBlock {
    param($typed, $ast, $cursor)
    $earlier = @($ast.CommandElements | Where-Object { $_.Extent.EndOffset -lt $cursor })
    $words = @($earlier | ForEach-Object { $_.Extent.Text.Trim("'", '"') }) + $typed.Trim("'", '"')
    $answer = @($words | envy __complete powershell 2>$null)
    if ($answer[0] -eq 'words') {
        $answer | Select-Object -Skip 1 | ForEach-Object {
            [System.Management.Automation.CompletionResult]::new($_, $_, 'ParameterValue', $_)
        }
    } elseif ($answer[0] -like 'command *') {
        $rest = @($earlier | Select-Object -Skip ([int]$answer[0].Substring(8)) | ForEach-Object { $_.Extent.Text })
        $line = ($rest + $typed) -join ' '
        if ($line) { (TabExpansion2 -inputScript $line -cursorColumn $line.Length).CompletionMatches }
    }
}
`;

export const SCRIPTS = { bash: BASH, zsh: ZSH, fish: FISH, powershell: POWERSHELL };
export type Shell = keyof typeof SCRIPTS;
