package archive

import (
	"regexp"

	"github.com/footfall-gait/footfall/schema"
)

// The tag that tells a person's tasks apart, and its value for ordinary walking.
const (
	TagTask   = "task"
	UsualTask = "usual"
)

var physioNetWalk = regexp.MustCompile(`^(?:(?:Ga|Ju|Si)(?:Co|Pt)\d+_(01)|Ga(?:Co|Pt)\d+_10)$`)

// namedTask returns the task that the name of a walk from PhysioNet's "Gait in Parkinson's Disease" stands for, or "".
// It is worked out on reading, so that it also holds for walks that were stored without it.
func namedTask(tags schema.Tags) string {
	if tags[schema.TagDevice] != "infotronic-8" {
		return ""
	}
	switch parts := physioNetWalk.FindStringSubmatch(tags[schema.TagRecording]); {
	case parts == nil:
		return ""
	case parts[1] != "":
		return UsualTask
	}
	return "dual"
}
